"""What a simulated EUT makes of its own recording: the reference program, with faults."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.interpreting.interpret import interpret
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.measuring.averaging import late_potentials
from ecgtester.signals.measuring.beats import find_beats
from ecgtester.signals.measuring.program import measure
from ecgtester.signals.recording import Recording
from ecgtester.signals.synth.late import orthogonal_leads

from ..roles import Report
from .cardiograph import Cardiograph
from .properties import Properties


def _before_highpass(recording: Recording, properties: Properties) -> Recording:
    """The machine is DC-coupled, and measures the ST segment without its baseline filter."""
    samples = recording.samples - recording.samples.mean(axis=1, keepdims=True)
    lost = 2 * np.pi * (properties.highpass or 0) * samples.cumsum(axis=1) / recording.rate
    return Recording(recording.names, samples + lost, recording.rate)


def _measurements(recording: Recording, eut: Cardiograph) -> Iterator[Report]:
    properties = eut.properties
    biases = {str(name): 1e3 * bias for name, bias in properties.interval_bias.items()}
    for name, value in measure(_before_highpass(recording, properties)).figures().items():
        is_wave = name.partition(".")[2] in ("p1", "p2", "q", "r", "s", "t") and value
        bias = 1e3 * properties.amplitude_bias if is_wave else biases.get(name, 0.0)
        yield Report(0, f"measurements.{name}", value + bias)


def _beats(recording: Recording, eut: Cardiograph) -> Iterator[Report]:
    properties = eut.properties
    random = np.random.default_rng(properties.seed)
    for beat in find_beats(recording).labelled():
        if random.uniform(0, 100) >= properties.missed_beats:
            yield Report(beat.time, f"beats.{beat.label}")


def _statements(recording: Recording, eut: Cardiograph) -> Iterator[Report]:
    if eut.criteria:
        found = measure(_before_highpass(recording, eut.properties))
        for statement in interpret(recording, found, eut.criteria()).statements:
            if statement.code not in eut.properties.unsaid:
                yield Report(0, f"statements.{statement.code}")


def _late_potentials(recording: Recording, eut: Cardiograph) -> Iterator[Report]:
    names = tuple(map(str, orthogonal_leads([*map(Lead.parse, recording.names)])))
    found = late_potentials(
        Recording(names, np.array([recording[n] for n in names]), recording.rate)
    )
    bias = 1e3 * eut.properties.interval_bias.get("qrs", 0.0)
    figures = {"qrsd": found.qrsd + bias, "rms40": found.rms40, "las40": found.las40}
    yield from (Report(0, f"late_potentials.{name}", value) for name, value in figures.items())


ANALYSES: dict[str, Callable[[Recording, Cardiograph], Iterator[Report]]] = {
    "measurements": _measurements,
    "beats": _beats,
    "statements": _statements,
    "late_potentials": _late_potentials,
}


def analyse(
    family: str, recording: Recording, eut: Cardiograph, coils: frozenset[str]
) -> list[Report]:
    """A machine that cannot analyse a recording says nothing."""
    if family not in ANALYSES:
        return []
    # Its lead-off current is not in the circuit, so it is told; it then leaves those leads flat.
    off = [e for e in Electrode if f"lead-off-{e}" in coils or e in eut.properties.dead]
    kept = [[not any(map(Lead.parse(name).weight, off))] for name in recording.names]
    try:
        return list(ANALYSES[family](replace(recording, samples=recording.samples * kept), eut))
    except InputError:
        return []
