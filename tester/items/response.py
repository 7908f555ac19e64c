"""Silence is not a pass: a known signal shows that each lead responds."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.settings import Settings
from ecgtester.signals.leads import Electrode, Lead, leads_showing
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.waves import Sine

from ..measurement import Measurement
from ..trial import NORMAL, Eut, Trial, Where
from .reading import Reading, expected

# The tester's own probe and threshold; they come from no standard.
PROBE_AMPLITUDE, PROBE_FREQUENCY = 1.0, 10.0
LEAST_RESPONSE = 50.0

_LEAST_SECONDS, _LEAST_CYCLES = 2.0, 4.0


def sine_trial(
    purpose: str,
    electrode: Electrode,
    eut: Eut,
    amplitude: float = PROBE_AMPLITUDE,
    frequency: float = PROBE_FREQUENCY,
    circuit: Circuit | None = None,
    settings: Settings = NORMAL,
) -> Trial:
    """A sine on one electrode, read in the leads that show it best, for as long as a fit needs."""
    circuit = circuit or Circuit()
    where: dict[str, str | float] = {"electrode": str(electrode), "frequency": frequency}
    if circuit.offsets.get(electrode):
        where["offset"] = circuit.offsets[electrode]
    return Trial(
        purpose,
        Sine(amplitude, frequency, on=(electrode,)),
        duration=round(max(_LEAST_SECONDS, _LEAST_CYCLES / frequency), 1),
        read="sine",
        leads=leads_showing(electrode, eut.leads),
        circuit=circuit,
        settings=settings,
        where=where,
    )


def probes(purpose: str, eut: Eut, settings: Settings = NORMAL) -> Iterator[Trial]:
    """The probe on each electrode in turn. A dead chest electrode shows in no other way."""
    for electrode in eut.electrodes:
        trial = sine_trial(purpose, electrode, eut, settings=settings)
        yield replace(trial, where={"electrode": str(electrode), "when": purpose})


def quiet_trial(eut: Eut, settings: Settings = NORMAL) -> Trial:
    """No signal, to learn whether noise keeps the leads moving when they are alive."""
    return Trial("quiet", SILENCE, 1.0, "idle", eut.leads, settings=settings)


def responses(trial: Trial, readings: Mapping[Lead, Reading]) -> Iterator[Measurement]:
    """Each lead's sine as a share of the one applied."""
    for lead, reading in readings.items():
        share = 100 * reading.value / expected(trial, lead)
        where = {**trial.where, "lead": str(lead)}
        yield Measurement("response", share, "%", LEAST_RESPONSE, where=where, flaw=reading.flaw)


def gone_silent(where: Where) -> Measurement:
    return Measurement(
        "response", 0, "%", LEAST_RESPONSE, where=where, flaw="all leads fell silent"
    )


def change(reading: Reading, reference: Reading) -> Reading:
    """How much larger a reading is than its reference, in percent."""
    flaw = reading.flaw or reference.flaw
    share = reading.value / reference.value if reference.value > 0 else float("nan")
    return Reading(100 * (share - 1), flaw)
