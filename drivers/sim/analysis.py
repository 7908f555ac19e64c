"""What a simulated EUT makes of its own recording: the reference program, with faults."""

from collections.abc import Callable, Iterator

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.measuring.beats import find_beats
from ecgtester.signals.measuring.program import measure
from ecgtester.signals.recording import Recording

from ..roles import Report
from .properties import Properties


def _before_highpass(recording: Recording, properties: Properties) -> Recording:
    """The machine is DC-coupled, and measures the ST segment without its baseline filter."""
    samples = recording.samples - recording.samples.mean(axis=1, keepdims=True)
    lost = 2 * np.pi * (properties.highpass or 0) * samples.cumsum(axis=1) / recording.rate
    return Recording(recording.names, samples + lost, recording.rate)


def _measurements(recording: Recording, properties: Properties) -> Iterator[Report]:
    biases = {str(name): 1e3 * bias for name, bias in properties.interval_bias.items()}
    for name, value in measure(_before_highpass(recording, properties)).figures().items():
        is_wave = name.partition(".")[2] in ("p1", "p2", "q", "r", "s", "t") and value
        bias = 1e3 * properties.amplitude_bias if is_wave else biases.get(name, 0.0)
        yield Report(0, f"measurements.{name}", value + bias)


def _beats(recording: Recording, properties: Properties) -> Iterator[Report]:
    random = np.random.default_rng(properties.seed)
    for beat in find_beats(recording).labelled():
        if random.uniform(0, 100) >= properties.missed_beats:
            yield Report(beat.time, f"beats.{beat.label}")


ANALYSES: dict[str, Callable[[Recording, Properties], Iterator[Report]]] = {
    "measurements": _measurements,
    "beats": _beats,
}


def analyse(family: str, recording: Recording, properties: Properties) -> list[Report]:
    """A machine that cannot analyse a recording says nothing."""
    try:
        return list(ANALYSES[family](recording, properties)) if family in ANALYSES else []
    except InputError:
        return []
