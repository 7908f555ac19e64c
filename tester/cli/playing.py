"""`play`: drives the bench with a signal, and says what the leads should show."""

from __future__ import annotations

import json
import math
import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from ecgtester.drivers.asking import Aborted
from ecgtester.signals import units
from ecgtester.signals.errors import InputError, printable

from ..model.stdout import printing_to_stderr
from . import options, source_flags
from .options import option, positive
from .source_flags import SOURCE_HELP, SourceFlags
from .tables import print_table
from .terminal import Terminal
from .trouble import DONE, TROUBLE, reporting_trouble, warn

if TYPE_CHECKING:
    from ecgtester.drivers.circuit import Circuit
    from ecgtester.signals.leads import Electrode
    from ecgtester.signals.recording import Recording
    from ecgtester.signals.signal import Signal

    from ..bench.bench import Bench
    from ..running.standalone import Setup

commands = typer.Typer()

_SHOWN = 10.0  # s over which the leads are described
_PIECE = 10.0  # s waited at a time, so that memory stays flat
_PREVIEW_RATE = 2000.0  # Hz at which the expected leads are worked out
_BASELINE_WITHIN = 0.05  # mV to which the baseline must return after an offset

# For each lead, its "min_mv" and "max_mv". Both are None if it has no samples.
_Extremes = dict[str, dict[str, float | None]]


@commands.command()
@reporting_trouble()
def play(
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help=f"{SOURCE_HELP} A folder is a batch.")
    ],
    station: options.Station = None,
    eut: options.Eut = None,
    duration: Annotated[
        str | None,
        option("S", "Of each. An endless signal plays until Ctrl-C; 10 s on the simulator."),
    ] = None,
    lead_map: source_flags.Map = None,
    start: options.Start = None,
    length: source_flags.Length = None,
    loop: source_flags.Loop = False,
    gain: source_flags.Gain = None,
    unit: options.Unit = None,
    rate: options.Rate = None,
    speed: options.Speed = None,
    page_layout: options.PageLayout = None,
    add: source_flags.Add = None,
    settings: source_flags.Set = None,
    z620: Annotated[list[str] | None, option("E", "Put 620 kΩ ∥ 4.7 nF on this electrode.")] = None,
    z51: Annotated[list[str] | None, option("E", "Put 51 kΩ ∥ 47 nF on this electrode.")] = None,
    offset: Annotated[list[str] | None, option("E=300mV", "An electrode's DC offset.")] = None,
    lead_off: Annotated[list[str] | None, option("E", "Disconnect this electrode.")] = None,
    as_json: options.Json = False,
) -> None:
    """Drive the bench with a signal or with records."""
    from ecgtester.drivers.choice import able_sources

    from ..items.shared import signal_text
    from ..running.standalone import opened, set_up

    flags = SourceFlags(
        lead_map, start, length, loop, gain, unit, rate, add, settings, speed, page_layout
    )
    relays = _CircuitFlags(z620 or [], z51 or [], offset or [], lead_off or [])
    wanted_seconds = positive("--duration", duration, units.TIME)
    with printing_to_stderr():
        setup = set_up(station, eut, flags.overrides)

    # All of a batch is checked before any of it plays.
    batch = [terms for source in sources for terms in signal_text.batch(flags.terms(source))]
    signals = [signal_text.build(terms).only(setup.profile.eut.electrodes) for terms in batch]
    for signal in signals:
        seconds = _seconds_to_play(signal, wanted_seconds, setup)
        able_sources(relays.circuit(signal), signal, seconds, setup.capabilities, scan=False)

    seconds = 0.0
    try:
        with opened(setup, Terminal()) as bench:
            for signal in signals:
                seconds = _seconds_to_play(signal, wanted_seconds, setup)
                _play_one(bench, setup, signal, relays.circuit(signal), seconds, as_json)
    except Aborted as ending:
        state = (
            "Switch off what you set by hand."
            if setup.station.by_hand
            else "The outputs are at zero."
        )
        print(f"{ending} {state}", file=sys.stderr)
        # Ctrl-C is the proper end of an endless signal.
        raise typer.Exit(DONE if seconds == math.inf else TROUBLE) from None


@dataclass(frozen=True)
class _CircuitFlags:
    """The flags that switch relays, as they were typed."""

    z620: list[str]
    z51: list[str]
    offsets: list[str]
    lead_off: list[str]

    def circuit(self, signal: Signal) -> Circuit:
        """Return the circuit for a signal, which is the CMRR circuit if the signal has mains."""
        from ecgtester.drivers.circuit import Circuit
        from ecgtester.signals.leads import Electrode
        from ecgtester.signals.synth.interference import Mains

        offsets = {}
        for text in self.offsets:
            name, equals, level = text.partition("=")
            if not equals:
                raise InputError(f"--offset {text}: write ELECTRODE=LEVEL, such as RA=-300mV.")
            offsets[Electrode.parse(name)] = units.parse(level, units.VOLTAGE)
        has_mains = any(isinstance(part, Mains) for part in signal.parts)
        return Circuit(
            kind="cmrr" if has_mains else "general",
            z620=_electrodes(self.z620),
            z51=_electrodes(self.z51),
            offsets=offsets,
            lead_off=_electrodes(self.lead_off),
        )


def _electrodes(texts: list[str]) -> tuple[Electrode, ...]:
    from ecgtester.signals.leads import Electrode

    return tuple(Electrode.parse(name) for text in texts for name in text.split(","))


def _seconds_to_play(signal: Signal, wanted: float | None, setup: Setup) -> float:
    bounds = [seconds for seconds in (wanted, signal.duration) if seconds]
    if bounds:
        return min(bounds)
    return _SHOWN if setup.station.simulated else math.inf


def _play_one(
    bench: Bench, setup: Setup, signal: Signal, circuit: Circuit, seconds: float, as_json: bool
) -> None:
    from ecgtester.signals.advice import warnings_on_playing
    from ecgtester.signals.signal import render

    from ..model.wording import time_text

    warnings = warnings_on_playing(signal)
    warn(warnings)
    length = "until Ctrl-C" if seconds == math.inf else f"for {time_text(seconds)}"
    where = " on the simulated bench" if setup.simulated else ""
    print(printable(f"Playing {signal}{where}, {length}; {circuit}."), file=sys.stderr)

    shown = min(seconds, _SHOWN)
    expected = _extremes(render(signal, _PREVIEW_RATE, shown, setup.profile.leads))
    live = setup.profile.sight.live
    if not live and not as_json:
        _print_leads(expected, None, shown)
    with printing_to_stderr():
        _start(bench, setup, signal, circuit, seconds)
        captured = _extremes(bench.record(shown)) if live else None
    if live and not as_json:
        _print_leads(expected, captured, shown)
    with printing_to_stderr():
        _stop_after(bench, seconds - shown if live else seconds)

    if as_json:
        report = {
            "signal": str(signal),
            "circuit": str(circuit),
            "seconds": seconds,
            "simulated": setup.simulated,
            "look_alike": signal.look_alike,
            "leads": expected,
            "captured": captured,
            "warnings": warnings,
        }
        print(json.dumps(report), flush=True)


def _start(bench: Bench, setup: Setup, signal: Signal, circuit: Circuit, seconds: float) -> None:
    """Switch the relays, wait for the baseline if an offset has moved it, and start the signal."""
    from ecgtester.drivers.settings import Settings

    from ..model.trial import Trial

    if circuit.offsets:
        trial = Trial(
            purpose="play",
            signal=signal,
            duration=min(seconds, _SHOWN),
            read="waveform",
            leads=setup.profile.leads,
            circuit=circuit,
            settings=Settings(),
            baseline_within=_BASELINE_WITHIN,
        )
        bench.prepare(trial)
    bench.play(signal, circuit, seconds)


def _stop_after(bench: Bench, seconds: float) -> None:
    from ecgtester.signals.signal import SILENCE

    left = seconds
    while left > 0:
        bench.wait(min(left, _PIECE))
        left -= _PIECE
    bench.play(SILENCE)


def _extremes(recording: Recording) -> _Extremes:
    import numpy as np

    extremes: _Extremes = {}
    for name, row in zip(recording.names, recording.samples, strict=True):
        known = row[np.isfinite(row)]
        if known.size:
            extremes[name] = {"min_mv": _rounded(known.min()), "max_mv": _rounded(known.max())}
        else:
            extremes[name] = {"min_mv": None, "max_mv": None}
    return extremes


def _rounded(millivolts: float) -> float:
    return round(float(millivolts), 4) + 0.0  # the sum turns -0.0 into 0.0


def _print_leads(expected: _Extremes, captured: _Extremes | None, seconds: float) -> None:
    headings = ["Lead", f"Should show, first {seconds:g} s"]
    columns = [expected]
    if captured:
        headings.append("Captured")
        columns.append(captured)
    rows = [[name, *(_span_text(column[name]) for column in columns)] for name in expected]
    print_table(headings, rows)


def _span_text(lead: dict[str, float | None]) -> str:
    low, high = lead["min_mv"], lead["max_mv"]
    if low is None:
        return "no samples"
    if low == high:
        return "flat"
    return f"{low:+.3f} to {high:+.3f} mV"
