"""Proves the mains source and the floating bus: at point B, or by the leak's mark on the trace."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import LEAK_FARADS, POINT_B, Z51
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.analysis.sine import fit_sine
from ecgtester.signals.leads import Electrode, Lead, leads_showing
from ecgtester.signals.synth.interference import Mains

from ..shared.reading import finite
from ..shared.silence import sine_trial
from . import readback, trace
from .stress import ARRIVED, UNKNOWN, Evidence, missing

_PARTS = "the mains source and its amplifier, the relays float and s0, and the trim of Ct"
_TOLERANCE = 0.03  # of B: a third each for the source, the trim of Ct and the read-back
_PRESENT = 0.02  # of B; even an EUT with 5 nF to earth leaves twice this
_S0_OPEN = 1.5  # of B; without Cx it has 1.9, and the room's mains adds far less
_WATCHED = 0.5  # of a step's strongest source
_WINDOW = 0.2  # s over which B is read, throughout a trial
_LEAST_STEADY = 0.9  # of the highest window

_LEAK_FREQUENCY = 37.0  # Hz; clear of the room's mains and of any notch, and within every band
_LEAK_ARRIVED = 0.55  # of the unloaded figure; an EUT with 100 pF to earth leaves 0.64
_LEAK_ABSENT = 0.02
_LEAST_RESPONSE = 0.3  # of a probe at that frequency
_FAINT_PROBE = 0.1  # of the leak's figure; a lead that hides small signals loses it


def readback_trial(source: Mains, electrodes: Sequence[Electrode]) -> Trial:
    """Return the trial that reads B with these electrodes and RL cut off from the fixture.

    The EUT's capacitance to earth would lower B by a share that nobody knows. Cut off, and with
    the leak turned away from the bus, it leaves B at half the source.
    """
    circuit = Circuit("cmrr", lead_off=(*electrodes, Electrode.RL), leak=True)
    return readback.trial_of(_part(source.frequency), source, circuit)


def mains_by_readback(frequency: float, proof: Sequence[Observation]) -> Evidence:
    """Return what the read-back shows of the level of mains at `frequency` Hz."""
    share = _share_at_b(readback.find(proof, _part(frequency)))
    if share is None:
        return UNKNOWN
    if abs(share - 1) <= _TOLERANCE:
        return ARRIVED
    if share < _PRESENT:
        parts = "the mains source and its amplifier, the relay float, and the drive relays"
    elif share > 1:
        parts = "the relay s0, the trim of Ct, and the mains source's level"
    else:
        parts = "the mains source and its amplifier, the trim of Ct, leak and the lead-off relays"
    return missing(f"Point B has {share:.0%} of the mains that is due. Check {parts}.")


def float_by_readback(proof: Sequence[Observation]) -> Evidence:
    """Return what B shows of the bus: joined to it, an earthed bus would take its mains away."""
    cut_off = [seen for seen in proof if seen.trial.circuit.lead_off]
    shares = [share for seen in cut_off if (share := _share_at_b(seen)) is not None]
    if not shares or max(shares) > 1 + _TOLERANCE:  # S0 may be open, and then B says nothing
        return UNKNOWN
    if max(shares) > _PRESENT:
        return ARRIVED
    return missing(
        "The bus is not shown to float, since mains put on it vanishes. "
        "Check the relay float, the drive relays, and the mains source."
    )


def lapse(frequency: float, step: Sequence[Observation]) -> Evidence | None:
    """Return that mains at `frequency` Hz is missing if it failed during a step's own trials.

    Only the strongest are watched, since the room's mains may swamp a weak source at B.
    """
    sources = [_source_of(seen) for seen in step]
    strongest = max((each.amplitude for each in sources if each), default=0.0)
    for seen, source in zip(step, sources, strict=True):
        if not source or source.frequency != frequency or source.amplitude < _WATCHED * strongest:
            continue
        samples = readback.samples_in(seen, POINT_B)
        if samples is None:
            continue
        rate = seen.readback.rate
        windows = np.array_split(samples, max(1, int(len(samples) / rate / _WINDOW)))
        shares = [readback.tone(part, rate, frequency) / (source.amplitude / 2) for part in windows]
        if max(shares) < _PRESENT:
            return missing(
                f"Point B had no mains during the test. Check {_PARTS}, "
                "and that the EUT's inputs are isolated from earth."
            )
        if max(shares) > _S0_OPEN:
            return missing("Point B rose during the test, as if unloaded. Check the relay s0.")
        if min(shares) < _LEAST_STEADY * max(shares):
            return missing(f"The mains at point B dropped during the test. Check {_PARTS}.")
    return None


def trace_trials(amplitude: float, electrode: Electrode, eut: Eut) -> list[Trial]:
    """Return two probes, and mains of `amplitude` mVpp without the leak and with it.

    `electrode` is the one that has the leak. Its current through the 51 kΩ puts a known sine on
    that electrode, however well the EUT rejects mains.
    """
    if not leads_showing(electrode, eut.leads):
        return []
    due = _leak_millivolts(amplitude)
    probe = sine_trial("probe", electrode, eut, round(due, 3), _LEAK_FREQUENCY)
    faint = sine_trial("probe", electrode, eut, round(_FAINT_PROBE * due, 3), _LEAK_FREQUENCY)
    mains = replace(probe, signal=Mains(amplitude, _LEAK_FREQUENCY), read="waveform")
    trials = {
        "leak probe": probe,
        "faint leak probe": faint,
        "no leak": replace(mains, circuit=Circuit("cmrr", z51=electrode)),
        "leak": replace(mains, circuit=Circuit("cmrr", z51=electrode, leak=True)),
    }
    return [trace.as_witness(trial, part) for part, trial in trials.items()]


def by_trace(proof: Sequence[Observation]) -> Evidence:
    """Return what the leak shows of the source and the bus, on leads that respond to the probes."""
    leaks = [seen for seen in proof if seen.trial.where.get("proves") == "leak"]
    if not leaks:
        return UNKNOWN
    (electrode,) = leaks[-1].trial.circuit.z51
    parts = ("leak probe", "faint leak probe", "no leak", "leak")
    seen = [each for part in parts if (each := trace.find(proof, part, electrode))]
    clock = trace.clock_of(seen[0]) if len(seen) == len(parts) else None
    source = _source_of(leaks[-1])
    if clock is None or source is None:
        return UNKNOWN
    probe, faint, sealed, leaking = seen
    responses = trace.heights(probe, clock)
    leads = [
        lead
        for lead in responses.keys() & trace.heights(faint, clock).keys()
        if responses[lead] > _LEAST_RESPONSE * _leak_millivolts(source.amplitude)
    ]
    if not leads:
        return UNKNOWN
    with_leak = max(_height(leaking, lead, clock) / responses[lead] for lead in leads)
    without = max(_height(sealed, lead, clock) / responses[lead] for lead in leads)
    # What the EUT lets through by itself may add to the leak's sine, or take from it.
    if abs(with_leak - without) >= _LEAK_ARRIVED:
        return ARRIVED
    # An EUT may flatten a lead under mains, but a flat lead has not even its noise.
    is_alive = all(np.ptp(leaking.recording[lead]) > 0 for lead in leads)
    if is_alive and max(with_leak, without) < _LEAK_ABSENT:
        return missing(
            f"Mains leaves no mark on the trace with 10 pF from {electrode} to earth. Check the "
            f"mains source and its amplifier, the relays float, s0, leak and z51-{electrode}, "
            "and that the EUT's inputs are isolated from earth."
        )
    return UNKNOWN


def _part(frequency: float) -> str:
    return f"mains at {frequency:g} Hz"


def _source_of(seen: Observation) -> Mains | None:
    return next((part for part in seen.trial.signal.parts if isinstance(part, Mains)), None)


def _share_at_b(seen: Observation | None) -> float | None:
    """Return B as a share of half the source, or None if it was not read."""
    source = _source_of(seen) if seen else None
    if source is None:
        return None
    at_b = readback.tone_in(seen, POINT_B, source.frequency)
    return None if at_b is None else at_b / (source.amplitude / 2)


def _leak_millivolts(amplitude: float) -> float:
    """Return the mVpp that the leak puts across the 51 kΩ, from the source's, with B unloaded."""
    ohms, farads = Z51
    omega = 2 * math.pi * _LEAK_FREQUENCY
    return amplitude / 2 * omega * LEAK_FARADS * ohms / math.hypot(1, omega * ohms * farads)


def _height(seen: Observation, lead: Lead, clock: float) -> float:
    row = finite(seen.recording[lead])[np.newaxis]
    return float(fit_sine(row, seen.recording.rate, _LEAK_FREQUENCY / clock).amplitude[0])
