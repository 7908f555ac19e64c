"""`play`."""

import json
import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgtester.drivers.asking import Aborted
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.routing import route
from ecgtester.drivers.settings import Settings
from ecgtester.signals import units
from ecgtester.signals.advice import warnings_on_playing
from ecgtester.signals.errors import InputError, plain
from ecgtester.signals.leads import Electrode
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import SILENCE, Signal, render
from ecgtester.signals.synth.interference import Mains

from ..bench.bench import Bench
from ..items.shared import signal_text as sources
from ..model.stdout import printing_to_stderr
from ..model.trial import Trial
from ..model.wording import time_text
from ..running.standalone import Setup, opened, set_up
from .options import DONE, TROUBLE
from .source_flags import SourceFlags, positive, warn
from .tables import print_table
from .terminal import Terminal

_SHOWN = 10.0  # s over which the leads are described
_PIECE = 10.0  # s recorded at a time, so that memory stays flat
_PREVIEW_RATE = 2000.0


@dataclass(frozen=True)
class CircuitFlags:
    z620: list[str] | None
    z51: list[str] | None
    offsets: list[str] | None
    lead_off: list[str] | None

    def circuit(self, signal: Signal) -> Circuit:
        offsets = {}
        for text in self.offsets or ():
            name, equals, level = text.partition("=")
            if not equals:
                raise InputError(f"--offset {text}: write ELECTRODE=LEVEL, such as RA=-300mV.")
            offsets[Electrode.parse(name)] = units.parse(level, units.VOLTAGE)
        z620, z51, lead_off = (
            tuple(Electrode.parse(name) for text in texts or () for name in text.split(","))
            for texts in (self.z620, self.z51, self.lead_off)
        )
        common = any(isinstance(part, Mains) for part in signal.parts)
        return Circuit("cmrr" if common else "general", z620, z51, offsets, lead_off)


def play(
    texts: list[str],
    flags: SourceFlags,
    relays: CircuitFlags,
    station: str | None,
    eut: str | None,
    duration_text: str | None,
    as_json: bool,
) -> int:
    """Returns the exit status. All of a batch is checked before any of it plays."""
    duration = positive("--duration", duration_text, units.TIME)
    with printing_to_stderr():
        setup = set_up(station, eut, flags.overrides)
    batch = [terms for text in texts for terms in sources.batch(flags.terms(text))]
    signals = [sources.build(terms).only(setup.profile.eut.electrodes) for terms in batch]
    for signal in signals:
        route(relays.circuit(signal), signal, setup.capabilities)
    seconds = 0.0
    try:
        with opened(setup, Terminal()) as bench:
            for signal in signals:
                endless = _SHOWN if setup.station.simulated else math.inf
                seconds = min(filter(None, (duration, signal.duration)), default=endless)
                _play_one(bench, setup, signal, relays.circuit(signal), seconds, as_json)
    except Aborted as ending:
        print(f"{ending} The outputs are at zero.", file=sys.stderr)
        return DONE if seconds == math.inf else TROUBLE
    return DONE


def _play_one(
    bench: Bench, setup: Setup, signal: Signal, circuit: Circuit, seconds: float, as_json: bool
) -> None:
    warnings, shown = warnings_on_playing(signal), min(seconds, _SHOWN)
    warn(warnings)
    length = "until Ctrl-C" if seconds == math.inf else f"for {time_text(seconds)}"
    where = " on the simulated bench" if setup.simulated else ""
    print(plain(f"Playing {signal}{where}, {length}; {circuit}."), file=sys.stderr)
    expected = _extremes(render(signal, _PREVIEW_RATE, shown, setup.profile.leads))
    live = setup.profile.sight.live
    if not (live or as_json):
        _print_leads(expected, None, shown)
    with printing_to_stderr():
        bench.set_circuit(circuit)
        if circuit.offsets:  # until the baseline is back
            bench.prepare(
                Trial(
                    "play",
                    signal,
                    shown,
                    "waveform",
                    setup.profile.leads,
                    circuit,
                    Settings(),
                    baseline_within=0.05,
                )
            )
        bench.play(signal)
        captured = _extremes(bench.record(shown)) if live else None
    if live and not as_json:
        _print_leads(expected, captured, shown)
    with printing_to_stderr():
        left = seconds - shown * live
        while left > 0:
            bench.wait(min(left, _PIECE))
            left -= _PIECE
        bench.play(SILENCE)
    if as_json:
        about = {"signal": str(signal), "circuit": str(circuit), "seconds": seconds}
        marks = {"simulated": setup.simulated, "look_alike": signal.look_alike}
        leads = {"leads": expected, "captured": captured, "warnings": warnings}
        print(json.dumps({**about, **marks, **leads}), flush=True)


def _extremes(recording: Recording) -> dict[str, dict[str, Any]]:
    known = (row[np.isfinite(row)] for row in recording.samples)
    return {
        name: {
            "min_mv": round(float(row.min()), 4) + 0.0 if row.size else None,
            "max_mv": round(float(row.max()), 4) + 0.0 if row.size else None,
        }
        for name, row in zip(recording.names, known, strict=True)
    }


def _print_leads(expected: dict[str, Any], captured: dict[str, Any] | None, shown: float) -> None:
    def span(lead: dict[str, Any]) -> str:
        low, high = lead["min_mv"], lead["max_mv"]
        return (
            "no samples"
            if low is None
            else "flat"
            if low == high
            else f"{low:+.3f} to {high:+.3f} mV"
        )

    headings = ["Lead", f"Should show, first {shown:g} s", *["Captured"] * bool(captured)]
    rows = [
        [name, *(span(leads[name]) for leads in (expected, captured) if leads)] for name in expected
    ]
    print_table(headings, rows)
