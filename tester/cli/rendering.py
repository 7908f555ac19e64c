"""`render`."""

import json
from dataclasses import replace
from pathlib import Path

from ecgtester.signals import units
from ecgtester.signals.advice import warnings_on_playing
from ecgtester.signals.errors import InputError, plain
from ecgtester.signals.formats.source import NoRateError
from ecgtester.signals.formats.writing import write
from ecgtester.signals.leads import TWELVE_LEADS, Lead, electrodes_of
from ecgtester.signals.playback import Playback
from ecgtester.signals.text import user_path

from ..items.shared import signal_text as sources
from .source_flags import SourceFlags, positive, warn

_RATE, _DURATION = 500.0, 10.0


def render(
    source: str,
    flags: SourceFlags,
    out: Path,
    rate_text: str | None,
    duration_text: str | None,
    leads_text: str | None,
    electrodes: bool,
    as_json: bool,
) -> None:
    for override in flags.overrides:
        raise InputError(f"--set {override}: render uses no station and no EUT.")
    rate = positive("--rate", rate_text, units.FREQUENCY)
    duration = positive("--duration", duration_text, units.TIME)
    leads = (
        tuple(dict.fromkeys(map(Lead.parse, leads_text.split(",")))) if leads_text else TWELVE_LEADS
    )
    try:
        signal = sources.build(flags.terms(source))
    except NoRateError:
        if not rate_text:
            raise
        warn([f"The file states no sample rate, so --rate {rate_text} is taken for it too."])
        signal = sources.build(replace(flags, rate=rate_text).terms(source))
    signal, out = signal.only(electrodes_of(leads)), user_path(out)
    records = [part.source for part in signal.parts if isinstance(part, Playback)]
    if any(_same_record(record.path, out) for record in records):
        raise InputError(f"{out} is the source itself. Name another file.")
    rate = rate or (records[0].rate if records else _RATE)
    if not 1 <= rate <= 1e6:
        raise InputError(f"{out}: the rate must be from 1 Hz to 1000 kHz, not {rate:g} Hz.")
    warnings = warnings_on_playing(signal)
    if duration and signal.duration and duration > signal.duration + 1 / rate:
        warnings.append(f"The source ends after {signal.duration:g} s, and so does the file.")
    duration = min(filter(None, (duration, signal.duration)), default=_DURATION)
    if any(part.bandwidth > rate / 2 and hasattr(part, "frequency") for part in signal.parts):
        warnings.append(f"{rate:g} samples a second are too few to show this signal truly.")
    channels = electrodes_of(leads) if electrodes else leads
    files = write(out, signal, rate, duration, channels)
    warn(warnings)
    if as_json:
        report = {"file": str(out), "files": list(map(str, files)), "signal": str(signal)}
        sizes = {"rate": rate, "samples": round(duration * rate)}
        print(
            json.dumps({**report, **sizes, "look_alike": signal.look_alike, "warnings": warnings})
        )
    else:
        print(
            plain(f"Wrote {', '.join(map(str, files))}: {signal}; {duration:g} s at {rate:g} Hz.")
        )


def _same_record(source: Path, out: Path) -> bool:
    written = out.with_suffix(".hea") if out.suffix.lower() in ("", ".dat") else out
    return written.exists() and written.samefile(source)
