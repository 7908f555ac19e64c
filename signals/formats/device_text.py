"""The programs whose text exports are read, and how a file of each begins."""

import re

from .programs import laboratory, labview, wearables
from .programs.header import NUMBER, program

_END = r'[ \t,;"]*\n[\s,;"]*'  # of a line with one cell, which a spreadsheet may pad
_WHALETEQ = re.compile(
    rf'[\s"]*\d{{1,6}}(?:[.,]\d+)?{_END}\d{{1,9}}{_END}'
    r'(?:(?i:start)\b|\d{1,2}[ \t,;"]*\n(?![-+.,\d \t;"]*\d(?:[eE][-+]?\d+)?[ \t,;"]*(?:\n|$)))',
    re.ASCII,
)
_BIOPAC = re.compile(rf'(?m)^"?{NUMBER} ?[^\W\d]+/sample.*\n\s*"?\d+ channels?\b')
_LABCHART = re.compile(r'(?m)^"?Interval=.*\n(?:.*\n){0,12}"?ChannelTitle=')
_POLAR = re.compile(r"(?im)^.{0,40}sensor timestamp \[ns\].{0,40}ecg \[")

APPLE_WATCH = program("Apple Watch", wearables.is_apple, wearables.apple, doubt=2)
BIOPAC = program("BIOPAC text", _BIOPAC.search, laboratory.biopac, doubt=2)
LABCHART = program("LabChart text", _LABCHART.search, laboratory.labchart, doubt=2)
LABVIEW = program("LabVIEW", re.compile(r'[\s"]*LabVIEW Measurement').match, labview.labview)
OPENBCI = program("OpenBCI", re.compile(r'[\s"]*%OpenBCI').match, wearables.openbci)
OPENSIGNALS = program("OpenSignals", re.compile(r"\s*# OpenSignals").match, wearables.opensignals)
POLAR = program("Polar Sensor Logger", _POLAR.search, wearables.polar, doubt=2)
WHALETEQ = program("WhaleTeq text", _WHALETEQ.match, laboratory.whaleteq, doubt=2)
