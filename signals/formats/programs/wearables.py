"""The headers of Apple Watch, Polar Sensor Logger, OpenBCI and OpenSignals."""

import json
import re
import unicodedata
from typing import Any

from ..source import lead_named, millivolts_in
from .header import NUMBER, PADDING, Channel, Header, HeaderError, cells, delimiter_of, find, number

# Digits, marks and signs as phones write them in some languages, and marks of text direction.
_PLAIN = str.maketrans(
    {"\u066b": ".", "\u066c": "", "\u2212": "-", "\u200e": "", "\u200f": "", "\u061c": ""}
    | {chr(zero + n): str(n) for zero in (0x660, 0x6F0, 0x966) for n in range(10)}
)
_APPLE_SAMPLE = re.compile(r"[-+]?\d[\d.,;\"'’\s]*(?:[eE][-+]?\d+)?")
_APPLE_MARK = re.compile(r"Watch ?\d|[,;\t]\"?\d{4}-\d\d-\d\d \d.{6,14} [+-]\d{4}")
_APPLE_RATE = re.compile(r"(?:[^\W\d_]+\s*)?\d[\d.,;\"\s]*[^\d\s.,;\"][^\d]*")
_APPLE_CUT = re.compile(r'\d(?:[;\t]|, |",")\d')
_MANY = 1000  # samples, among which some have 0 as their first decimal
_APPLE_LINES = 30  # in which the samples begin
_OPENBCI_BOARDS = (16, 8, 4)  # channels
_ARRIVAL = re.compile(r".*:.*|\d{10,}(?:\.\d*)?")
# mV across the converter's range, and its origin, by the data sheets of the ECG sensors.
_PLUX_ECG = {
    "bitalino": (3300 / 1100, "BITalino's ECG sensor: 3.3 V, and a gain of 1100"),
    "biosignalsplux": (3000 / 1019, "the ECG sensor of biosignalsplux: 3 V, and a gain of 1019"),
}


def _apple_values(lines: list[str]) -> tuple[list[str], int]:
    """Return the values of the `key,value` lines, and the index of the first sample."""
    values: list[str] = []
    for index, line in enumerate(lines[:_APPLE_LINES]):
        text = unicodedata.normalize("NFKC", line.translate(_PLAIN)).strip(PADDING)
        if _APPLE_SAMPLE.fullmatch(text):
            return values, index
        if text:
            values.append(re.split(r"[,;\t]", text, maxsplit=1)[-1].strip(PADDING))
    return [], 0


def is_apple(head: str) -> bool:
    """Return whether a text starts as an Apple Watch's does, in whatever language."""
    lines = head.split("\n")
    values, start = _apple_values(lines)
    marked = _APPLE_MARK.search("\n".join(lines[:start]))
    return bool(marked and len(values) > 3 and _APPLE_RATE.fullmatch(values[-3]))


def apple(lines: list[str]) -> Header:
    """Go by place, since the keys are translated: rate, lead and unit end the header."""
    (*_, rate, lead, unit), start = _apple_values(lines)
    rows = [line.translate(_PLAIN).strip(PADDING) for line in lines[start:]]
    # Nearly every sample has decimals, so the mark that mostly comes last is the decimal mark.
    commas = sum(row.rfind(",") > row.rfind(".") for row in rows)
    points = sum(row.rfind(".") > row.rfind(",") for row in rows)
    decimal = ("," if commas > points else ".") if commas + points > len(rows) / 2 else None
    # A spreadsheet cuts `-0,05` into the numbers 0 and 5, and saves those.
    cut = sum(bool(_APPLE_CUT.search(row)) for row in rows) > len(rows) / 2
    if cut or (commas > _MANY and not points and not any(",0" in row for row in rows)):
        raise HeaderError(
            "stands over samples that a spreadsheet has cut in two at their decimal commas. "
            "Use the file as the phone exported it"
        )
    channel = Channel(str(lead_named(lead) or "I"), unit if millivolts_in(unit) else "µV", 0)
    hertz = number(find([rate], rf"\D*({NUMBER})", "the sample rate")[1][1])
    return Header([channel], hertz, rows, start + 1, "", decimal)


def polar(lines: list[str]) -> Header:
    """Take the sensor's clock, since the phone's time is that of arrival."""
    at, _ = find(lines, r"(?i).*sensor timestamp", "its heading")
    delimiter = delimiter_of(lines[at])
    names = [name.casefold() for name in cells(lines[at], delimiter)]
    column, ecg = find(names, r"ecg \[(.+)\]", "the ECG")
    # The sensor's own stamp may serve a whole packet, and a spreadsheet rounds it.
    clocks = [("timestamp [ms]", 1e-3), ("sensor timestamp [ns]", 1e-9)]
    time = next(((names.index(name), unit) for name, unit in clocks if name in names), None)
    rows = ["" if line == lines[at] else line for line in lines[at + 1 :]]
    channel = Channel("ecg", ecg[1].replace("v", "V"), column)
    return Header([channel], None, rows, at + 2, delimiter, time=time)


def openbci(lines: list[str]) -> Header:
    """Take the stated rate, since the time stamps are those of arrival."""
    at, _ = find(lines, r"[^%\s,;]", "samples below it")
    settings = "\n".join(lines[:at])
    rate = re.search(rf"(?i)%Sample Rate = ({NUMBER}) Hz", settings)
    start, _ = find(lines, r"\d", "samples below it", at)
    rows = lines[start:]
    if re.match(r"\d+, -?\d+,\d+, ", rows[0]):  # decimal commas, between commas with a space
        rows = [row.replace(", ", "\t") for row in rows]
    delimiter = delimiter_of(rows[0])
    if start > at:
        names = list(enumerate(cells(lines[at], delimiter_of(lines[at]))))
        exg = [(column, name) for column, name in names if name.startswith(("EXG", "EEG"))]
    else:
        count = _openbci_count(settings, cells(rows[0], delimiter))
        exg = [(n + 1, f"EXG Channel {n}") for n in range(count)]
    if not exg:
        raise HeaderError("lacks the EXG channels")
    channels = [Channel(name, "µV", column) for column, name in exg]
    hertz = number(rate[1]) if rate else None
    return Header(channels, hertz, rows, start + 1, delimiter, counter=0)


def _openbci_count(settings: str, row: list[str]) -> int:
    """Return the number of channels: as stated, or that of the largest board that fits a row."""
    if stated := re.search(r"(?i)%Number of channels = (\d{1,3})", settings):
        return int(stated[1])
    values = sum(not _ARRIVAL.fullmatch(cell) for cell in row[1:])
    return next((count for count in _OPENBCI_BOARDS if count <= values), 0)


def opensignals(lines: list[str]) -> Header:
    """Read the line of JSON. The columns of several devices stand side by side."""
    at, _ = find(lines, r"#\s*\{", "its line of settings")
    end, _ = find(lines, r"#\s*EndOfHeader", "its end", at)
    try:
        devices = list(json.loads(lines[at].strip("#" + PADDING)).values())
    except RecursionError:
        raise HeaderError("is nested too deeply") from None
    devices.sort(key=lambda device: device.get("position", 0))
    rates = {float(device["sampling rate"]) for device in devices}
    if len(rates) != 1:
        raise HeaderError("does not give its devices one sample rate")
    channels: list[Channel] = []
    width = 0
    for device in devices:
        width += len(device["column"])
        channels += _plux_channels(device, width)
    spans = {channel.span for channel in channels if channel.bits}
    notes = [f"Its codes are scaled as for {by}." for at, by in _PLUX_ECG.values() if at in spans]
    counter = 0 if devices[0]["column"][0] == "nSeq" else None
    rows = lines[end + 1 :]
    return Header(channels, rates.pop(), rows, end + 2, counter=counter, notes=tuple(notes))


def _plux_channels(device: dict[str, Any], end: int) -> list[Channel]:
    """Return a device's channels, whose columns are its last, up to `end`."""
    kind = next((kind for kind in _PLUX_ECG if device["device"].startswith(kind)), None)
    sensors = list(zip(map(str, device["label"]), device["sensor"], strict=True))
    channels = []
    for place, (label, sensor) in enumerate(sensors, -len(sensors)):
        names = device["column"]
        back = names.index(label) - len(names) if label in names else place
        column = range(end)[back]
        if sensor.startswith("ECG") and device.get("convertedValues"):
            channels.append(Channel(label, "mV", column))
        elif sensor.startswith("ECG") and kind:
            # Counted from the end, it is the same whether there is one to a column or a channel.
            bits = device["resolution"]
            bits = int(bits[back] if isinstance(bits, list) else bits)
            if not 1 <= bits <= 32:
                raise HeaderError(f"gives {label} a resolution of {bits} bits")
            channels.append(Channel(label, "mV", column, bits=bits, span=_PLUX_ECG[kind][0]))
        else:
            channels.append(Channel(label, f"the codes of sensor {sensor}", column))
    return channels
