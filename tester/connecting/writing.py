"""Writes what was found as a profile, with a comment on each key."""

import math
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.formats.source import lead_named
from ecgtester.signals.leads import LIMB_LEADS, Lead

from ..files.load import load_profile
from ..files.profile import FORMAT, Profile, Settling
from ..model.storage import write_whole
from .found import Found

_WIDTH = 96  # characters of a comment
_SECTIONS = ("capture", "lines", "frames", "settling")  # written with a line for each key
_COMMENTS = {
    "rate": "the nominal rate, against which the EUT's clock is tested",
    "gains": "add each other gain that can be set",
    "mains_filter": "true if it has one that can be switched",
    "address": "where this computer listens",
    "sender": "the EUT's address; any other is turned away",
    "worklist": "if true, a record counts only if it carries its trial's entry",
    "path": "where the EUT exports to",
    "length": "of one record; steps that need more in one piece are refused",
    "lead_length": "of each lead, since the page's columns follow one another in time",
    "page_heart_rate": "the page prints none, so the operator is asked",
    "unit": "for files that do not state it",
    "file_rate": "for files that do not state it",
    "page_rate": "points a second on the page; steps that need more are refused",
    "page_step": "the smallest step on the page, at 10 mm/mV",
    "scale": "what the number 1 stands for, at every gain",
    "zero": "the number that stands for 0 mV",
    "start": "sent to start the stream",
    "derive": "limb leads that are not sent are worked out, and so not tested themselves",
    "map": "the lead of each channel",
    "columns": '"skip" passes over a column',
    "form": "a line, with {} for each column",
    "first_line": "a sample takes several lines, of which the first begins like this",
    "hex": "the numbers are in hex digits",
    "decimals": "with the scale, this gives the resolution",
    "counter_modulus": "the counter goes back to 0 here",
    "ignore": "lines that begin like this",
    "reports": "how the lines begin that hold these",
    "channels": "the first byte of each lead, counted from 0",
    "latency": "the most that the output lags the input",
    "time_constant": "of the baseline; 3.2 s is a 0.05 Hz high-pass",
}
_HL7_COMMENTS = {
    "application": "the EUT's name in MSH-3; other messages are rejected",
    "waveforms": "false if it sends only numbers and alarms",
    "reports": "those that it sends; the operator is asked for the others",
    "channels": "the leads that it sends",
    "step": "the stated resolution; steps that need a finer one are refused",
}


def profile_data(found: Found) -> dict[str, Any]:
    """Return the profile's keys. Raises InputError while the rate or the scale is not known."""
    if found.rate is None:
        came = f" About {found.timed:.4g} samples came each second." if found.timed else ""
        raise InputError(f"the EUT does not state its sample rate.{came} Give --rate.")
    if found.scale is None:
        raise InputError(
            "the EUT does not state its scale, which is never guessed. Give what the number 1 "
            'stands for, as in --unit uV or --unit "4.88 uV".'
        )
    leads = set(found.leads)
    capture = _capture(found, found.scale)
    if len(leads & set(LIMB_LEADS)) >= 2 and not leads >= set(LIMB_LEADS):
        leads |= set(LIMB_LEADS)
        capture["derive"] = True
    usual = Settling()
    latency = usual.latency if found.latency is None else found.latency
    return {
        "format": FORMAT,
        "title": printable(f"EUT that gives {found.what}"),
        "leads": [str(lead) for lead in Lead if lead in leads],
        "rate": f"{found.rate:.8g} Hz",
        "gains": [f"{gain:g} mm/mV" for gain in found.gains],
        "mains_filter": False,
        "capture": capture,
        "settling": {
            "latency": f"{latency:.3g} s",
            "time_constant": f"{found.time_constant or usual.time_constant:.3g} s",
        },
    }


def _capture(found: Found, scale: float) -> dict[str, Any]:
    """Return the capture's keys, with the leads and the scale in their places."""
    capture: dict[str, Any] = dict(found.capture)
    used = [channel for channel in found.channels if channel.lead]
    if capture["driver"] != "stream":
        renamed = {it.label: str(it.lead) for it in used if lead_named(it.label) != it.lead}
        if capture["driver"] == "hl7":
            return _hl7_capture(found, scale, renamed)
        if renamed:
            capture["map"] = renamed
        return capture
    capture["scale"] = units.write(scale, units.VOLTAGE)
    if found.zero or "frames" in capture:
        capture["zero"] = found.zero
    if "frames" in capture:
        offsets = {str(channel.lead): channel.place for channel in used}
        capture["frames"] = capture.pop("frames") | {"channels": offsets}
    else:
        del capture["lines"]  # so that it comes last
        capture["lines"] = found.lines()
    return capture


def _hl7_capture(found: Found, scale: float, renamed: Mapping[str, str]) -> dict[str, Any]:
    if renamed:
        raise InputError("HL7 names each lead, so none can be renamed. Check the EUT's cable.")
    capture = dict(found.capture)
    if capture["waveforms"]:
        capture["channels"] = [str(lead) for lead in found.leads]
    if "scale" in capture:  # the messages state none
        capture["scale"] = units.write(scale, units.VOLTAGE)
    return capture


def profile_text(found: Found) -> str:
    """Return the profile as YAML, headed by what the user should check."""
    notes = ["Written by `ecgtester connect`. Check it against the EUT's manual.", *remarks(found)]
    head = [f"# {line}" for note in notes for line in textwrap.wrap(printable(note), _WIDTH)]
    return "\n".join([*head, *_lines(profile_data(found), "")]) + "\n"


def remarks(found: Found) -> list[str]:
    """Return sentences on all that the profile only assumes."""
    notes = list(found.notes)
    if found.guessed:
        notes.append("The channels have no leads' names, so their leads are a guess.")
    if len(found.leads) == 1:
        notes.append(
            "If the EUT has only two electrodes, add 'features: [no-rl]'. "
            "Without it, an offset test can give a wrong pass."
        )
    if found.latency is None or found.time_constant is None:
        notes.append("What was not measured under 'settling' has its usual value.")
    return notes


def _lines(data: Mapping[str, Any], indent: str) -> Iterator[str]:
    for key, value in data.items():
        if key in _SECTIONS:
            yield f"{indent}{key}:" if indent else f"\n{key}:"
            yield from _lines(value, indent + "  ")
        else:
            comment = f"  # {_COMMENTS[key]}" if key in _COMMENTS else ""
            if data.get("driver") == "hl7" and key in _HL7_COMMENTS:
                comment = f"  # {_HL7_COMMENTS[key]}"
            yield f"{indent}{key}: {_one_line(value)}{comment}"


def _one_line(value: object) -> str:
    """Return a value as YAML on one line, quoted wherever it could be taken for anything else."""
    style = '"' if isinstance(value, str) and not value.isprintable() else None
    text = yaml.safe_dump(
        [value],
        default_flow_style=True,
        default_style=style,
        allow_unicode=True,
        sort_keys=False,
        width=math.inf,
    )
    return text.strip()[1:-1]


def as_profile(found: Found) -> Profile:
    """Return the profile as a run would read it. Raises InputError if a run would refuse it."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "profile.yaml")
        path.write_text(profile_text(found), encoding="utf-8")
        try:
            return load_profile(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), "the new profile")) from None


def check_free(path: Path) -> None:
    """Raise InputError unless a new file can be made at this path."""
    if path.exists():
        raise InputError(f"{path} is there already. Choose another name, or delete it first.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist.")


def write_profile(found: Found, path: Path, overwrite: bool = False) -> None:
    """Check the profile and save it. Raises InputError if the file exists, unless `overwrite`."""
    as_profile(found)
    if not overwrite:
        check_free(path)
    write_whole(path, profile_text(found))
