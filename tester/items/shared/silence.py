"""Silence is not a pass: a known signal shows that each lead responds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.settings import Settings
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial, Where
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import (
    CHEST_ELECTRODES,
    EXTRA_CHEST_ELECTRODES,
    Electrode,
    Lead,
    leads_showing,
)
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.waves import Sine

from ..item import with_purpose
from .reading import Reading, expected_amplitude, in_lead, read_sines

# The tester's own probe and threshold; they come from no standard.
PROBE_AMPLITUDE = 1.0  # mVpp
PROBE_FREQUENCY = 10.0  # Hz
LEAST_RESPONSE = 50.0  # % of the signal applied

# A fit of a sine needs both of these.
_LEAST_SECONDS = 2.0
_LEAST_CYCLES = 4.0

_QUIET_SECONDS = 1.0


def sine_trial(
    purpose: str,
    on: Electrode | tuple[Electrode, ...],
    eut: Eut,
    amplitude: float = PROBE_AMPLITUDE,
    frequency: float = PROBE_FREQUENCY,
    circuit: Circuit | None = None,
    settings: Settings = NORMAL,
) -> Trial:
    """Return a trial of a sine, in mVpp and Hz, on one electrode or several.

    It is read in the leads that show it best, for as long as a fit needs.
    """
    circuit = circuit or Circuit()
    on = on if isinstance(on, tuple) else (on,)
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


def electrode_groups(
    eut: Eut, only: Sequence[Electrode] | None = None
) -> list[tuple[Electrode, ...]]:
    """Return the groups of electrodes to drive in turn, so that every lead is reached at full size.

    The chest electrodes make one group, and each other electrode is a group by itself. With
    `only`, the groups hold just those electrodes, and InputError is raised if one is in no group.
    """
    strongest = {lead: max(abs(lead.weight(e)) for e in eut.electrodes) for lead in eut.leads}
    groups: list[tuple[Electrode, ...]] = []
    chest = []
    for electrode in eut.electrodes:
        if only and electrode not in only:
            continue
        if not any(abs(lead.weight(electrode)) == strongest[lead] for lead in eut.leads):
            continue
        if electrode in CHEST_ELECTRODES + EXTRA_CHEST_ELECTRODES:
            chest.append(electrode)
        else:
            groups.append((electrode,))
    if chest:
        groups.append(tuple(chest))
    for electrode in only or ():
        if not any(electrode in group for group in groups):
            known = ", ".join(str(e) for group in electrode_groups(eut) for e in group)
            raise InputError(f"no lead of the EUT shows {electrode} in full. Choose from {known}.")
    return groups


def group_probes(
    eut: Eut,
    settings: Settings = NORMAL,
    purpose: str = "before",
    only: Sequence[Electrode] | None = None,
) -> Iterator[Trial]:
    """Yield a trial of the probe sine on each of the `electrode_groups`."""
    for on in electrode_groups(eut, only):
        trial = sine_trial(purpose, on, eut, settings=settings)
        yield replace(trial, where={"electrode": trial.where["electrode"], "when": purpose})


def quiet_trial(eut: Eut, settings: Settings = NORMAL) -> Trial:
    """Return a trial with no signal, which tells whether noise keeps live leads moving."""
    return Trial("quiet", SILENCE, _QUIET_SECONDS, "idle", eut.leads, settings=settings)


def responses(trial: Trial, readings: Mapping[Lead, Reading]) -> Iterator[Measurement]:
    """Yield each lead's sine in percent of the one applied. A weak or flawed one fails."""
    for lead, reading in readings.items():
        share = 100 * reading.value / expected_amplitude(trial, lead)
        where = in_lead(trial.where, lead)
        yield Measurement("response", share, "%", LEAST_RESPONSE, where=where, flaw=reading.flaw)


def probe_responses(
    observations: Sequence[Observation], clock: float, purposes: Sequence[str] = ("before",)
) -> Iterator[Measurement]:
    """Yield the `responses` of the sine trials that have these purposes.

    `clock` is the seconds on the EUT's clock in one true second.
    """
    for purpose in purposes:
        for seen in with_purpose(purpose, observations):
            yield from responses(seen.trial, read_sines(seen, clock))


def gone_silent(where: Where) -> Measurement:
    """Return the failed response of an EUT whose leads all fell silent at this place."""
    return Measurement(
        "response", 0, "%", LEAST_RESPONSE, where=where, flaw="all leads fell silent"
    )


def percent_change(reading: Reading, reference: Reading) -> Reading:
    """Return how much larger a reading is than its reference in percent, with either one's flaw.

    The reading's worst cycle is compared with the reference's usual one.
    """
    flaw = reading.flaw or reference.flaw
    usual = reference.usual
    share = reading.farthest_from(usual) / usual if usual > 0 else float("nan")
    return Reading(100 * (share - 1), flaw)
