"""Plays known signals into an EUT, to find its leads, its delay and its time constant.

The scale is never taken from them, since that would hide a gain error from every later test.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgtester.drivers.asking import Operator
from ecgtester.drivers.choice import able_sources
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.settings import Settings
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import (
    LIMB_ELECTRODES,
    MEASURING_ELECTRODES,
    Electrode,
    Lead,
    electrodes_of,
)
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.signal import Signal

from ..bench.bench import Bench
from ..model.cancel import Cancel
from ..model.trial import Trial
from ..planning.plan import check_pairing
from ..running.standalone import Setup, opened, set_up
from . import probe_reading as reading
from .found import Found
from .probe_leads import with_responses
from .writing import as_profile

_MARKED = 2.5  # s for which a live trace of each electrode's marker is read
_LONG_TAKE = 10.0  # s of the lone pulse, of the slow square, and at most of a record
_MARGIN = 1.25  # the factor on the delay, for a clock that is 20 % off
_FILTERS = 0.5  # s that are added to it, for filters that ring and a link that wavers


def probe(
    found: Found,
    station: str | Path,
    operator: Operator | None = None,
    cancel: Cancel | None = None,
    tell: Callable[[str], None] = lambda text: None,
) -> Found:
    """Return what was found, with what the station's signals add. Its rate must be known.

    Raises InputError, before any device is touched, if the station cannot play them, and
    DeviceError if the EUT does not respond. However it ends, the outputs are left at zero.
    """
    if not found.samples.size:
        return _noting(found, "The EUT gives no waveform, so the station was not used.")
    listening = _with_every_channel(found)
    setup = replace(set_up(station), profile=as_profile(listening))
    check_pairing(setup.station, setup.profile, "that is being connected")
    electrodes = _electrodes(found, setup)
    with opened(setup, operator, cancel) as bench:
        if bench.sight.live:
            tell("Measuring the delay.")
            found = _with_delay(found, bench, electrodes, setup)
        columns = []
        for number, electrode in enumerate(electrodes, 1):
            tell(f"Playing into {electrode} ({number} of {len(electrodes)}).")
            trace = _observe(bench, reading.marker(electrode), _MARKED, found.latency)
            rows = _rows(trace, listening)
            columns.append([reading.marker_height(row, trace.rate) for row in rows])
        heights = np.array(columns).T
        found = with_responses(found, electrodes, heights)

        tell("Measuring the baseline's time constant.")
        channel, best = np.unravel_index(np.abs(heights).argmax(), heights.shape)
        trace = _observe(bench, reading.slow_square(electrodes[best]), _LONG_TAKE, found.latency)
    seconds = reading.time_constant_of(_rows(trace, listening)[channel], trace.rate)
    if seconds is None:
        return _noting(found, "The baseline showed no time constant of a first-order high-pass.")
    return replace(found, time_constant=seconds)


def _with_every_channel(found: Found) -> Found:
    """Return a description under which each channel in question is captured, at any scale."""
    if found.guessed:
        spare = (lead for lead in Lead if lead not in found.leads)
        found = found.with_leads([it.lead or next(spare, None) for it in found.channels])
    return replace(found, scale=found.scale or 1.0)


def _rows(trace: Recording, listening: Found) -> list[Array]:
    """Return the samples of each channel, and none for one that is not captured."""
    return [trace[str(it.lead)] if it.lead else np.zeros(0) for it in listening.channels]


def _electrodes(found: Found, setup: Setup) -> list[Electrode]:
    """Return those that the EUT may have and the station can drive."""
    least = MEASURING_ELECTRODES if found.guessed else LIMB_ELECTRODES
    wanted = dict.fromkeys([*least, *electrodes_of(found.leads)])
    refusals = {
        electrode: _refusal(reading.marker(electrode), setup)
        or _refusal(reading.slow_square(electrode), setup)
        for electrode in wanted
    }
    for electrode in LIMB_ELECTRODES:
        if refusals[electrode]:
            raise InputError(
                f"the station {setup.station.name} cannot probe {electrode}: "
                f"{refusals[electrode]} Connect without a station."
            )
    return [electrode for electrode in wanted if not refusals[electrode]]


def _refusal(signal: Signal, setup: Setup, on_cue: bool = False) -> str:
    try:
        able_sources(Circuit(), signal, 2 * _LONG_TAKE, setup.capabilities, on_cue=on_cue)
    except InputError as error:
        return str(error)
    return ""


def _with_delay(found: Found, bench: Bench, electrodes: list[Electrode], setup: Setup) -> Found:
    # Every lead holds one of the first two.
    for electrode in electrodes[:2]:
        signal = reading.lone_pulse(electrode)
        if _refusal(signal, setup, on_cue=True):
            return _noting(found, "The station cannot time a pulse, so the delay is not measured.")
        seen = bench.observe(replace(_trial(signal, _LONG_TAKE), from_start=True))
        delay = reading.delay_of(seen.recording)
        if delay is not None:
            latency = _MARGIN * delay + _FILTERS + 2 * seen.start_doubt
            found = replace(found, latency=latency)
            return _noting(found, f"The delay is {delay:.2f} s; 'latency' adds a margin to it.")
    return _noting(found, "A single pulse did not show clearly, so the delay is not measured.")


def _observe(bench: Bench, signal: Signal, seconds: float, latency: float | None) -> Recording:
    if not bench.sight.live:  # a page may show each lead in another part of its time
        seconds = min(bench.sight.longest, _LONG_TAKE)
    return bench.observe(replace(_trial(signal, seconds), lead_in=latency or 0.0)).recording


def _trial(signal: Signal, seconds: float) -> Trial:
    """Return a trial that leaves the EUT's controls alone, and does not wait for its baseline."""
    return Trial(
        "probe", signal, seconds, "waveform", (), settings=Settings(), baseline_within=math.inf
    )


def _noting(found: Found, note: str) -> Found:
    return replace(found, notes=(*found.notes, note))
