"""Proves an offset: its size and sign by the read-back, or at least a jump in the trace."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import OFFSET_MV, Fixture
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import Electrode, leads_showing
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.waves import Level

from . import readback
from .stress import ARRIVED, UNKNOWN, Evidence, missing

_TOLERANCE = 0.02  # of the offset; the read-back is good to about half of it
_PRESENT = 0.1  # of the offset
_LOOK = 0.3  # s of trace under each polarity
_CLEAR_JUMP = 1.0  # mV in the trace
_LEAST_OF_CONTROL = 0.25  # of the jump that the same voltages from the buffer make


def readback_trials(electrode: Electrode, level: float, fixture: Fixture) -> list[Trial]:
    """Return the trials that read a terminal without an offset and with one of `level` mV.

    RL is always behind 51 kΩ, which an EUT would load, so its other electrodes are cut off. It
    may pick up mains there, so it alone is read for whole cycles.
    """
    cut_off = fixture.electrodes if electrode is Electrode.RL else ()
    with_offset = Circuit(offsets={electrode: level}, lead_off=cut_off, sensed=electrode)
    trials = [
        readback.trial_of("no offset", SILENCE, Circuit(lead_off=cut_off, sensed=electrode)),
        readback.trial_of(f"{level:+g} mV", SILENCE, with_offset),
    ]
    window = readback.SHORT if electrode is Electrode.RL else readback.BRIEF
    return [readback.cut_to(window, trial) for trial in trials]


def by_readback(electrode: Electrode, level: float, proof: Sequence[Observation]) -> Evidence:
    """Return what the read-back shows of an offset of `level` mV."""
    rest = readback.level_in(readback.find(proof, "no offset", electrode))
    switched = readback.level_in(readback.find(proof, f"{level:+g} mV", electrode))
    if rest is None or switched is None:
        return UNKNOWN
    if abs(rest) > _PRESENT * abs(level):
        return missing(
            f"{electrode} has {rest:+.0f} mV on it with no offset switched in. "
            f"Check the relays offset-{electrode} and lead-off-{electrode}."
        )
    arrived = switched - rest
    share = arrived / level
    if abs(share - 1) <= _TOLERANCE:
        return ARRIVED
    if share < -_PRESENT:
        parts = f"the relay reverse-{electrode}"
    elif share < _PRESENT:
        parts = (
            f"the cell battery-{electrode}, and the relays offset-{electrode}, "
            f"reverse-{electrode}, lead-off-{electrode} and sense-{electrode}"
        )
    else:
        parts = f"the cell battery-{electrode}"
    return missing(
        f"The offset on {electrode} is {arrived:+.0f} mV, not {level:+g} mV. Check {parts}."
    )


def trace_trials(electrode: Electrode, eut: Eut) -> list[Trial]:
    """Return the two offsets in quick succession, and a control in case the trace stands still.

    The control puts the same two voltages on the electrode from the buffer. Each pair leaves
    little in the baseline, since its halves cancel.
    """
    leads = leads_showing(electrode, eut.leads)[:1]
    if not leads:
        return []
    look = Trial(readback.SLOW, SILENCE, _LOOK, "waveform", leads, baseline_within=math.inf)
    jumps = []
    controls = []
    for level in (OFFSET_MV, -OFFSET_MV):
        where: dict[str, str | float] = {"electrode": str(electrode), "offset": level}
        circuit = Circuit(offsets={electrode: level})
        jumps.append(replace(look, circuit=circuit, where={"proves": "jump", **where}))
        control = replace(
            look,
            signal=Overload(Level(level, on=(electrode,))),
            where={"proves": "jump control", **where},
            only_if=partial(_stood_still, electrode),
        )
        controls.append(control)
    return jumps + controls


def by_trace(electrode: Electrode, proof: Sequence[Observation]) -> Evidence:
    """Return that the offset is missing if the trace jumps for the control alone.

    A jump does not show the offset's size, so the trace never shows that it arrived.
    """
    jump = _jump(electrode, "jump", proof)
    control = _jump(electrode, "jump control", proof)
    if jump is None or control is None or control < _CLEAR_JUMP:
        return UNKNOWN
    if jump > _LEAST_OF_CONTROL * control:
        return UNKNOWN
    return missing(
        f"The trace follows ±{OFFSET_MV:g} mV from the generator on {electrode}, but not the "
        f"offset. Check the cell battery-{electrode}, and the relays offset-{electrode} and "
        f"reverse-{electrode}."
    )


def _stood_still(electrode: Electrode, before: Sequence[Observation]) -> bool:
    jump = _jump(electrode, "jump", before)
    return jump is not None and jump < _CLEAR_JUMP


def _jump(electrode: Electrode, part: str, proof: Sequence[Observation]) -> float | None:
    """Return the mV by which the trace fell from the positive voltage to the negative one."""
    levels = {}
    for seen in proof:
        where = seen.trial.where
        if where.get("proves") == part and where["electrode"] == str(electrode):
            (lead,) = seen.trial.leads
            if str(lead) in seen.recording.names and seen.recording.duration:
                level = float(np.median(seen.recording[lead])) / lead.weight(electrode)
                levels[where["offset"]] = level
    jump = levels.get(OFFSET_MV, math.nan) - levels.get(-OFFSET_MV, math.nan)
    return jump if math.isfinite(jump) else None
