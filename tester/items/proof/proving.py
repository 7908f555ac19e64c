"""Chooses the best proof that a station has for each stress, and reads it."""

import math
from collections.abc import Iterable, Sequence

from ecgtester.drivers.fixture import OFFSET_MV
from ecgtester.drivers.routing import Capabilities, route
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.synth.interference import Mains

from . import common_mode, networks, offsets, pulses, readback
from .stress import UNKNOWN, Evidence, Stress

_FLOAT_SOURCE = 20.0  # V rms at most, to show that the bus floats
_FLOAT_FREQUENCY = 50.0  # Hz


def is_quick(trial: Trial) -> bool:
    """Tell whether a proving trial is quick enough for every unit of a line."""
    return trial.purpose == readback.QUICK


def needs_readback(trial: Trial) -> bool:
    """Tell whether a proving trial is read from `Observation.readback`, and not from the EUT."""
    return trial.read == "none"


def proving_trials(stresses: Iterable[Stress], eut: Eut, capabilities: Capabilities) -> list[Trial]:
    """Return the trials that prove these stresses on this station, in the order to play them.

    A stress gets the read-back if the station can do it, else a witness in the trace, else none.
    """
    trials: list[Trial] = []
    for stress in _strongest(stresses):
        proofs = [_by_trace(stress, eut, capabilities)] if eut.waveform else []
        if capabilities.readback:
            proofs.insert(0, _by_readback(stress, eut, capabilities))
        for proof in proofs:
            if proof and all(_can_play(trial, capabilities) for trial in proof):
                trials += [trial for trial in proof if trial not in trials]
                break
    return trials


def shown(
    stresses: Iterable[Stress],
    step_observations: Sequence[Observation],
    proof_observations: Sequence[Observation],
    eut: Eut,
) -> dict[Stress, Evidence]:
    """Return what a step's own observations and those of its proving trials show of each stress."""
    found: dict[Stress, Evidence] = {}
    mains: dict[float, Evidence] = {}  # one source gives every level of a frequency
    for stress in stresses:
        if stress.kind != "mains":
            found[stress] = _evidence(stress, proof_observations)
            continue
        if stress.frequency not in mains:
            mains[stress.frequency] = _of_mains(
                stress.frequency, step_observations, proof_observations
            )
        found[stress] = mains[stress.frequency]
    return found


def _strongest(stresses: Iterable[Stress]) -> list[Stress]:
    """Return the stresses in a fixed order, with only the highest mains of each frequency.

    The two offsets of an electrode come together, so that they cancel in the EUT's baseline.
    """
    ordered = sorted(stresses, key=lambda s: (s.kind, str(s.electrode), s.frequency, s.level))
    highest = {stress.frequency: stress for stress in ordered if stress.kind == "mains"}
    return [*highest.values(), *(stress for stress in ordered if stress.kind != "mains")]


def _can_play(trial: Trial, capabilities: Capabilities) -> bool:
    try:
        route(trial.circuit, trial.signal, capabilities)
    except InputError:
        return False
    return True


def _source(stress: Stress, capabilities: Capabilities) -> Mains:
    if stress.kind == "mains":
        return Mains(stress.level, stress.frequency)
    volts_rms = min(capabilities.mains_volts_rms or _FLOAT_SOURCE, _FLOAT_SOURCE)
    return Mains(volts_rms * math.sqrt(8) * 1e3, _FLOAT_FREQUENCY)


def _by_readback(stress: Stress, eut: Eut, capabilities: Capabilities) -> list[Trial]:
    electrode = stress.electrode
    fixture = capabilities.fixture
    if electrode is None:
        at_b = common_mode.readback_trial(_source(stress, capabilities), fixture.electrodes)
        if not eut.has_rl:
            return [at_b]
        # No other proof passes through the chain of RL, which carries the mains to the EUT.
        return [at_b, *offsets.readback_trials(Electrode.RL, OFFSET_MV, fixture)]
    if stress.kind == "offset":
        return offsets.readback_trials(electrode, stress.level, fixture)
    if stress.kind == "pace":
        return [pulses.pace_trial(electrode, stress.level, fixture.small_pace)]
    if stress.kind == "overload":
        return [pulses.overload_trial(electrode)]
    return networks.readback_trials(stress.kind, electrode, capabilities.range_volts)


def _by_trace(stress: Stress, eut: Eut, capabilities: Capabilities) -> list[Trial]:
    electrode = stress.electrode
    if electrode is None:
        amplitude = _source(stress, capabilities).amplitude
        return common_mode.trace_trials(amplitude, capabilities.fixture.electrodes[0], eut)
    if stress.kind == "offset":
        return offsets.trace_trials(electrode, eut)
    if stress.kind in ("z620", "z51"):
        return networks.trace_trials(stress.kind, electrode, eut)
    return []  # an EUT may blank a pulse, so its absence from the trace shows nothing


def _of_mains(
    frequency: float, step: Sequence[Observation], proof: Sequence[Observation]
) -> Evidence:
    level = common_mode.mains_by_readback(frequency, proof)
    if level.state == "missing":
        return level
    return common_mode.lapse(frequency, step) or _of_bus(level, proof)


def _of_bus(at_b: Evidence, proof: Sequence[Observation]) -> Evidence:
    """Return the evidence at B unless RL is cut off from it, or else that of the trace."""
    right_leg = offsets.by_readback(Electrode.RL, OFFSET_MV, proof)
    if at_b.state != "missing" and right_leg.state == "missing":
        return right_leg
    return common_mode.by_trace(proof) if at_b == UNKNOWN else at_b


def _evidence(stress: Stress, proof: Sequence[Observation]) -> Evidence:
    electrode = stress.electrode
    if electrode is None:
        return _of_bus(common_mode.float_by_readback(proof), proof)
    if stress.kind == "pace":
        return pulses.pace_by_readback(electrode, stress.level, proof)
    if stress.kind == "overload":
        return pulses.overload_by_readback(electrode, proof)
    if stress.kind == "offset":
        read_back = offsets.by_readback(electrode, stress.level, proof)
        return offsets.by_trace(electrode, proof) if read_back == UNKNOWN else read_back
    read_back = networks.by_readback(stress.kind, electrode, proof)
    return networks.by_trace(stress.kind, electrode, proof) if read_back == UNKNOWN else read_back
