"""Silence is not a pass: a known signal shows that each lead responds."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.settings import Settings
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Trial, Where
from ecgtester.signals.leads import (
    CHEST_ELECTRODES,
    EXTRA_CHEST_ELECTRODES,
    Electrode,
    Lead,
    leads_showing,
)
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.waves import Sine

from .reading import Reading, expected

# The tester's own probe and threshold; they come from no standard.
PROBE_AMPLITUDE, PROBE_FREQUENCY = 1.0, 10.0
LEAST_RESPONSE = 50.0

_LEAST_SECONDS, _LEAST_CYCLES = 2.0, 4.0


def sine_trial(
    purpose: str,
    on: Electrode | tuple[Electrode, ...],
    eut: Eut,
    amplitude: float = PROBE_AMPLITUDE,
    frequency: float = PROBE_FREQUENCY,
    circuit: Circuit | None = None,
    settings: Settings = NORMAL,
) -> Trial:
    """A sine, read in the leads that show it best, for as long as a fit needs."""
    circuit, on = circuit or Circuit(), on if isinstance(on, tuple) else (on,)
    where: dict[str, str | float] = {"electrode": "+".join(map(str, on)), "frequency": frequency}
    if circuit.offsets.get(on[0]):
        where["offset"] = circuit.offsets[on[0]]
    leads = {lead for electrode in on for lead in leads_showing(electrode, eut.leads)}
    return Trial(
        purpose,
        Sine(amplitude, frequency, on=on),
        duration=round(max(_LEAST_SECONDS, _LEAST_CYCLES / frequency), 1),
        read="sine",
        leads=tuple(lead for lead in eut.leads if lead in leads),
        circuit=circuit,
        settings=settings,
        where=where,
    )


def groups(eut: Eut) -> list[tuple[Electrode, ...]]:
    """Drives that reach every lead at full size. The chest electrodes go together."""
    most = {lead: max(abs(lead.weight(e)) for e in eut.electrodes) for lead in eut.leads}
    main = [e for e in eut.electrodes if any(abs(lead.weight(e)) == most[lead] for lead in most)]
    chest = tuple(e for e in main if e in CHEST_ELECTRODES + EXTRA_CHEST_ELECTRODES)
    return [(e,) for e in main if e not in chest] + [chest] * bool(chest)


def group_probes(eut: Eut, settings: Settings = NORMAL, purpose: str = "before") -> Iterator[Trial]:
    for on in groups(eut):
        trial = sine_trial(purpose, on, eut, settings=settings)
        yield replace(trial, where={"electrode": trial.where["electrode"], "when": purpose})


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
