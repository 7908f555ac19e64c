"""`render`: writes to a file the signal that `play` would give."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.text import user_path

from . import options, source_flags
from .options import option, positive
from .source_flags import SOURCE_HELP, SourceFlags
from .trouble import reporting_trouble, warn

if TYPE_CHECKING:
    from ecgtester.signals.leads import Lead
    from ecgtester.signals.signal import Signal

commands = typer.Typer()

_DEFAULT_RATE = 500.0  # Hz, for a synthesised signal
_LOWEST_RATE = 1.0  # Hz
_HIGHEST_RATE = 1e6  # Hz
_DEFAULT_DURATION = 10.0  # s, for an endless signal


@commands.command()
@reporting_trouble()
def render(
    source: Annotated[str, typer.Argument(help=SOURCE_HELP)],
    out: Annotated[Path, option("FILE", "Ending in .csv, .edf, or .hea for WFDB with labels.")],
    rate: Annotated[str | None, option("HZ", "Default: a record's own, or 500 Hz.")] = None,
    duration: Annotated[
        str | None, option("S", "How long. Default: a record's length, or 10 s.")
    ] = None,
    electrodes: Annotated[
        bool, typer.Option("--electrodes", help="Write electrode voltages, not leads.")
    ] = False,
    leads: Annotated[str | None, option("I,II,V4R", "Default: the twelve.")] = None,
    lead_map: source_flags.Map = None,
    start: options.Start = None,
    length: source_flags.Length = None,
    loop: source_flags.Loop = False,
    gain: source_flags.Gain = None,
    unit: options.Unit = None,
    source_rate: options.Rate = None,
    speed: options.Speed = None,
    page_layout: options.PageLayout = None,
    add: source_flags.Add = None,
    settings: source_flags.Set = None,
    as_json: options.Json = False,
) -> None:
    """Write a signal to a file."""
    from ecgtester.signals.formats.writing import write
    from ecgtester.signals.genuine import require_samples
    from ecgtester.signals.leads import electrodes_of
    from ecgtester.signals.playback import Playback

    flags = SourceFlags(
        lead_map, start, length, loop, gain, unit, source_rate, add, settings, speed, page_layout
    )
    if flags.overrides:
        raise InputError(f"--set {flags.overrides[0]}: render uses no station and no EUT.")
    hertz = positive("--rate", rate, units.FREQUENCY)
    wanted_seconds = positive("--duration", duration, units.TIME)
    wanted_leads = _parse_leads(leads)
    signal = _build_signal(source, flags, rate).only(electrodes_of(wanted_leads))
    require_samples(signal)

    out = user_path(out)
    records = [part.source for part in signal.parts if isinstance(part, Playback)]
    if any(_same_record(record.path, out) for record in records):
        raise InputError(f"{out} is the source itself. Name another file.")
    if not hertz:
        hertz = records[0].rate if records else _DEFAULT_RATE
    if not _LOWEST_RATE <= hertz <= _HIGHEST_RATE:
        raise InputError(f"{out}: the rate must be from 1 Hz to 1000 kHz, not {hertz:g} Hz.")
    warnings = _warnings(signal, hertz, wanted_seconds)
    bounds = [bound for bound in (wanted_seconds, signal.duration) if bound]
    seconds = min(bounds, default=_DEFAULT_DURATION)

    channels = electrodes_of(wanted_leads) if electrodes else wanted_leads
    files = [str(path) for path in write(out, signal, hertz, seconds, channels)]
    warn(warnings)
    if as_json:
        report = {
            "file": str(out),
            "files": files,
            "signal": str(signal),
            "rate": hertz,
            "samples": round(seconds * hertz),
            "look_alike": signal.look_alike,
            "warnings": warnings,
        }
        print(json.dumps(report))
    else:
        print(printable(f"Wrote {', '.join(files)}: {signal}; {seconds:g} s at {hertz:g} Hz."))


def _parse_leads(text: str | None) -> tuple[Lead, ...]:
    from ecgtester.signals.leads import TWELVE_LEADS, Lead

    if not text:
        return TWELVE_LEADS
    leads = [Lead.parse(name) for name in text.split(",")]
    return tuple(dict.fromkeys(leads))


def _build_signal(source: str, flags: SourceFlags, out_rate: str | None) -> Signal:
    """Make the signal. A file that states no sample rate is taken to have that of the output."""
    from ecgtester.signals.formats.source import NoRateError

    from ..items.shared import signal_text

    try:
        return signal_text.build(flags.terms(source))
    except NoRateError:
        if not out_rate:
            raise
        warn([f"The file states no sample rate, so --rate {out_rate} is taken for it too."])
        return signal_text.build(replace(flags, rate=out_rate).terms(source))


def _same_record(source: Path, out: Path) -> bool:
    """Whether writing to `out` would overwrite the source, which for WFDB is named by its .hea."""
    written = out.with_suffix(".hea") if out.suffix.lower() in ("", ".dat") else out
    return written.exists() and written.samefile(source)


def _warnings(signal: Signal, rate: float, wanted_seconds: float | None) -> list[str]:
    from ecgtester.signals.advice import warnings_on_playing

    warnings = warnings_on_playing(signal)
    if wanted_seconds and signal.duration and wanted_seconds > signal.duration + 1 / rate:
        warnings.append(f"The source ends after {signal.duration:g} s, and so does the file.")
    if any(part.bandwidth > rate / 2 and hasattr(part, "frequency") for part in signal.parts):
        warnings.append(f"{rate:g} samples a second are too few to show this signal truly.")
    return warnings
