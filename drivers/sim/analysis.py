"""A simulated EUT analyses its own recording with the reference program, and adds its faults."""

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

_WAVES = ("p1", "p2", "q", "r", "s", "t")  # the amplitudes that `amplitude_bias` shifts


def _before_highpass(recording: Recording, properties: Properties) -> Recording:
    """Undo the baseline filter: the machine measures ST without its digital high-pass."""
    samples = recording.samples - recording.samples.mean(axis=1, keepdims=True)
    lost = 2 * np.pi * (properties.highpass or 0) * samples.cumsum(axis=1) / recording.rate
    return Recording(recording.names, samples + lost, recording.rate)


def _measurements(recording: Recording, eut: Cardiograph) -> Iterator[Report]:
    properties = eut.properties
    biases_ms = {str(name): 1e3 * bias for name, bias in properties.interval_bias.items()}
    for name, value in measure(_before_highpass(recording, properties)).figures().items():
        is_wave = name.partition(".")[2] in _WAVES
        bias = biases_ms.get(name, 0.0)
        if is_wave and value:  # a wave that is absent stays at zero
            bias = 1e3 * properties.amplitude_bias
        yield Report(0, f"measurements.{name}", value + bias)


def _beats(recording: Recording, eut: Cardiograph) -> Iterator[Report]:
    properties = eut.properties
    random = np.random.default_rng(properties.seed)
    jitter = np.random.default_rng([properties.seed, 1])
    for beat in find_beats(recording).labelled():
        if random.uniform(0, 100) >= properties.missed_beats:
            time = beat.time + jitter.normal(0, properties.beat_jitter)
            yield Report(time, f"beats.{beat.label}")


def _st_deviations(recording: Recording, eut: Cardiograph) -> Iterator[Report]:
    """Read ST 60 ms after the J point of the trace as recorded, so its high-pass counts."""
    for name, value in measure(recording).figures().items():
        lead, _, figure = name.partition(".")
        if figure == "st60":
            yield Report(0, f"st.{lead}", value + 1e3 * eut.properties.st_bias)


def _statements(recording: Recording, eut: Cardiograph) -> Iterator[Report]:
    if eut.criteria:
        found = measure(_before_highpass(recording, eut.properties))
        for statement in interpret(recording, found, eut.criteria()).statements:
            if statement.code not in eut.properties.unsaid:
                yield Report(0, f"statements.{statement.code}")


def _late_potentials(recording: Recording, eut: Cardiograph) -> Iterator[Report]:
    leads = orthogonal_leads([Lead.parse(name) for name in recording.names])
    names = tuple(map(str, leads))
    samples = np.array([recording[name] for name in names])
    found = late_potentials(Recording(names, samples, recording.rate))
    bias = 1e3 * eut.properties.interval_bias.get("qrs", 0.0)
    figures = {"qrsd": found.qrsd + bias, "rms40": found.rms40, "las40": found.las40}
    for name, value in figures.items():
        yield Report(0, f"late_potentials.{name}", value)


# The analysis that gives each family of reports.
ANALYSES: dict[str, Callable[[Recording, Cardiograph], Iterator[Report]]] = {
    "measurements": _measurements,
    "beats": _beats,
    "statements": _statements,
    "late_potentials": _late_potentials,
    "st": _st_deviations,
}


def _flatten_leads_off(recording: Recording, eut: Cardiograph, coils: frozenset[str]) -> Recording:
    """Return the recording with a flat line for each lead that uses an electrode that is off."""
    off = eut.electrodes_off
    if not eut.properties.lead_off_threshold:  # with no detector of its own, it is told
        off = tuple(e for e in Electrode if f"lead-off-{e}" in coils or e in eut.properties.dead)
    samples = recording.samples.copy()
    for row, name in enumerate(recording.names):
        lead = Lead.parse(name)
        if any(lead.weight(electrode) for electrode in off):
            samples[row] *= 0
    return replace(recording, samples=samples)


def analyse(
    family: str, recording: Recording, eut: Cardiograph, coils: frozenset[str]
) -> list[Report]:
    """Return one family of the EUT's reports on a recording that was made with these coils on.

    The list is empty if there is no such family, if the user's analyser gives it instead, or if
    the machine cannot analyse the recording.
    """
    if family not in ANALYSES or eut.leaves_to_analyser(family):
        return []
    connected = _flatten_leads_off(recording, eut, coils)
    try:
        return list(ANALYSES[family](connected, eut))
    except InputError:
        return []
