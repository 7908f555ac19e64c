"""The generator by hand: a setting that plays until another takes its place."""

import math
import re
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ecgtester.drivers.asking import Aborted, Operator
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.roles import Clock
from ecgtester.drivers.routing import route
from ecgtester.signals import units
from ecgtester.signals.analysis.period import lag
from ecgtester.signals.documents import yamltree
from ecgtester.signals.documents.document import Document, dump
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, lead_matrix
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.signal import SILENCE, Signal
from ecgtester.signals.text import read_text

from ..items.shared import signal_text as sources
from ..model.cancel import Cancel
from ..model.storage import write_whole
from .standalone import Setup, opened

WAVES = "sine triangle square pulse triangle-pulse exponential qrs-t none".split()
NOISES = ("none", "mains-noise", "high-frequency-noise", "baseline-noise")
COMMON_MODE = {
    "2-25, 2-27": "20 Vrms",
    "2-47": "8 Vpp",
    "2-47, 2 × mains": "1.422 Vpp",
    "2-26, unconfirmed": "2 Vrms",
}
_KEPT, _TAKE = 10.0, 30.0  # s


@dataclass(frozen=True)
class Setting:
    source: str = ""  # a signal's text; empty for none
    circuit: Circuit = field(default_factory=Circuit)

    def signal(self, setup: Setup) -> Signal:
        """Raises InputError unless the station can make it."""
        signal = sources.make_signal(self.source) if self.source else SILENCE
        signal = signal.only(setup.profile.eut.electrodes)
        route(self.circuit, signal, setup.capabilities)
        return signal

    def relays(self, setup: Setup) -> list[str]:
        return sorted(route(self.circuit, self.signal(setup), setup.capabilities).coils)


def _electrodes(name: str) -> tuple[Electrode, ...]:
    return () if name == "none" else (Electrode.parse(name),)


def _offsets(on: tuple[Electrode, ...], text: str) -> dict[Electrode, float]:
    level = units.parse(text, units.VOLTAGE)
    return dict.fromkeys(on if level else (), level)


def single_channel(v: Mapping[str, str]) -> Setting:
    """From a form's texts, like the next two. `frequency` is also how often a pulse comes."""
    wave, on, terms = v["wave"], _electrodes(v["electrode"]), []
    if wave != "none":
        hertz = units.parse(v["frequency"], units.FREQUENCY)
        if hertz <= 0:
            raise InputError("the frequency must be above 0 Hz.")
        given = {"amplitude": v["amplitude"], "frequency": v["frequency"]}
        if wave not in WAVES[:3]:
            often = (
                {"heart_rate": f"{60 * hertz:g} /min"}
                if wave == "qrs-t"
                else {"period": f"{1 / hertz:g} s"}
            )
            width = "time_constant" if wave == "exponential" else "width"
            given = {"amplitude": v["amplitude"].removesuffix("pp"), width: v["width"], **often}
        terms.append(sources.Term(wave, given | {"on": v["electrode"]}))
    if v["pace"] not in ("", "off"):
        given = {"amplitude": v["pace"], "width": v["pace_width"], "pulse_rate": v["pace_rate"]}
        terms.append(sources.Term("pace", given | {"on": v["electrode"]}))
    circuit = Circuit(z620=on * (v["z620"] == "in"), offsets=_offsets(on, v["offset"]))
    return Setting(" + ".join(map(str, terms)), circuit)


def multichannel(v: Mapping[str, str]) -> Setting:
    terms = sources.parse(v["source"])
    if terms[0].name == "record":
        given = {"map": v["map"] or None, "gain": v["gain"], "loop": True}
        terms = sources.with_parameters(terms, given)
    elif v["heart_rate"] and "heart_rate" in type(terms[0].recipe()).model_fields:
        terms = sources.with_parameters(terms, {"heart_rate": v["heart_rate"]})
    texts = [*map(str, terms), *[v["noise"]] * (v["noise"] != "none")]
    return Setting(" + ".join(texts), Circuit(lead_off=_electrodes(v["lead_off"])))


def common_mode(v: Mapping[str, str]) -> Setting:
    source = sources.Term("common-mode", {"amplitude": v["voltage"], "frequency": v["frequency"]})
    offsets = _offsets(_electrodes(v["offset_on"]), v["offset"])
    return Setting(str(source), Circuit("cmrr", z51=_electrodes(v["imbalance"]), offsets=offsets))


def save_as_step(setting: Setting, path: Path) -> str:
    """Add it to the end of a sequence, or start one. Returns the step's id."""
    circuit, text = setting.circuit, "format: 1\nsteps:\n"
    given: dict[str, Any] = {"source": setting.source, "duration": "10 s", "circuit": circuit.kind}
    given |= {key: list(map(str, getattr(circuit, key))) for key in ("z620", "z51", "lead_off")}
    given["offsets"] = {str(e): f"{level:g} mV" for e, level in circuit.offsets.items()}
    steps: list[Any] = []
    if path.exists():
        text, steps = (
            read_text(path, 1_000_000).rstrip() + "\n",
            Document.load(path).data.get("steps") or [],
        )
    name = next(n for k in count(1) if (n := f"by-hand-{k}") not in [s.get("id") for s in steps])
    step = {"id": name, "item": "stimulus", "with": {k: v for k, v in given.items() if v}}
    indent = re.search(r"^steps:.*?\n( *)- ", text, re.MULTILINE | re.DOTALL)
    # As text, so that the user's comments and layout stay.
    text += textwrap.indent(dump([step]), indent[1] if indent else "  ")
    try:
        fits = yamltree.parse(text)[0]["steps"][-1]["id"] == name
    except (yamltree.YamlError, LookupError, TypeError):
        fits = False
    if not fits:
        raise InputError(f"{path} does not end in its list of steps. Save to a new file.")
    write_whole(path, text)
    return name


@dataclass(frozen=True)
class Traces:
    """The last seconds, in step with each other."""

    expected: Recording
    captured: Recording | None


class Player:
    """`play` belongs in a thread of its own. Others assign `wanted`, and read `traces`."""

    def __init__(self, setup: Setup, wanted: Setting) -> None:
        self.setup, self.wanted = setup.in_real_time(), wanted
        self.playing: Setting | None = None
        self.traces: Traces | None = None
        self._rate, self._leads = setup.profile.rate, setup.profile.leads
        self._expected: Array = np.zeros((len(self._leads), 1))
        self._earlier: Array | None = None  # what was captured before this take
        self._lag, self._lag_found = 0, -math.inf

    def play(
        self, cancel: Cancel, operator: Operator | None = None, clock: Clock | None = None
    ) -> None:
        """Until it is cancelled. However it ends, the outputs are left at zero."""
        with suppress(Aborted), opened(self.setup, operator, cancel, self._tick, clock) as bench:
            self._bench = bench
            while True:
                setting = self.wanted
                if setting != self.playing:
                    signal = setting.signal(self.setup)
                    bench.set_circuit(setting.circuit)
                    bench.play(signal)
                    self._read, self._weights = (
                        signal.reader(self._rate),
                        lead_matrix(self._leads, signal.electrodes),
                    )
                    self.playing, self._made, self._began = setting, 0, bench.seconds
                bench.watch(_TAKE, lambda: self.wanted != self.playing)
                if self.traces and self.traces.captured:
                    self._earlier = self.traces.captured.samples

    def _tick(self, trace: Recording | None) -> None:
        now, kept = self._bench.seconds, round(_KEPT * self._rate)
        if (due := int((now - self._began) * self._rate) - self._made) > 0:
            self._made += due
            self._expected = np.hstack([self._expected, self._weights @ self._read(due)])[
                :, -2 * kept :
            ]
        if trace:
            parts = [trace.samples] if self._earlier is None else [self._earlier, trace.samples]
            trace = replace(trace, samples=np.hstack(parts)[:, -round(_KEPT * trace.rate) :])
            if now - self._lag_found > 1 and trace.rate == self._rate:
                self._lag, self._lag_found = self._delay(trace), now
        shown = self._expected[:, : max(1, self._expected.shape[1] - self._lag)][:, -kept:]
        self.traces = Traces(Recording(tuple(map(str, self._leads)), shown, self._rate), trace)

    def _delay(self, trace: Recording) -> int:
        length = min(trace.samples.shape[1], self._expected.shape[1], round(4 * self._rate))
        row = int(self._expected[:, -length:].std(axis=1).argmax())
        name = str(self._leads[row])
        if length < self._rate or name not in trace.names:
            return 0
        most = round(self.setup.profile.settling.latency * self._rate)
        return lag(trace[name][-length:], self._expected[row, -length:], most)
