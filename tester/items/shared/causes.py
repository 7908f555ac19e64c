"""The likely cause of a failure, where the measurements allow one to be worked out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.fixture import Z620
from ecgtester.model.measurement import Cause, Measurement
from ecgtester.model.trial import Observation, Trial
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.waves import Staircase

from ..item import of
from .reading import SILENT, sine_of

_STAIR, _STAIR_WIDTH, _STAIR_PERIOD = 10.0, 0.01, 0.1  # mV, s, s
_QUIET = 0.1  # of the signal; a lead under it is taken as saturated


def silent_leads(measurements: Sequence[Measurement]) -> Iterator[Cause]:
    """From any item's probes, which are made with no offset."""
    plain = [m for m in measurements if m.name == "response" and "offset" not in m.where]
    silent = [m for m in plain if m.flaw == SILENT and "electrode" in m.where]
    dead = [
        str(electrode)
        for electrode in dict.fromkeys(m.where["electrode"] for m in silent)
        if all(m.flaw == SILENT for m in plain if m.where.get("electrode") == electrode)
    ]
    # Chest electrodes are driven together, and each has the lead of its name.
    dead += [
        lead
        for m in silent
        if (lead := str(m.where["lead"])) in str(m.where["electrode"]).split("+")
    ]
    dead = list(dict.fromkeys(name for name in dead if "+" not in name))
    if dead:
        yield Cause(f"Nothing comes from {', '.join(dead)}: an open wire, or a dead input.")
    elif leads := dict.fromkeys(str(m.where["lead"]) for m in silent):
        yield Cause(f"Lead {', '.join(leads)} is silent.")


def input_impedance(electrode: str, losses: Mapping[float, float]) -> Cause:
    """The resistance and capacitance that lose these percentages, by frequency, behind Z620."""
    from scipy.optimize import least_squares

    turns, kept = 2j * np.pi * np.array(list(losses)), 1 - np.array(list(losses.values())) / 100
    series = Z620[0] / (1 + turns * Z620[0] * Z620[1])

    def misfit(x: Array) -> Array:
        admittance = x[0] * 1e-6 + turns * x[1] * 1e-9 * (len(losses) > 1)
        return np.asarray(np.abs(1 / (1 + series * admittance)) - kept)

    microsiemens, nanofarads = least_squares(misfit, [0.1, 1], bounds=(0, np.inf)).x
    parts = [f"{1 / microsiemens:.2g} MΩ" if microsiemens > 0.02 else "over 50 MΩ"]
    parts += [f"{nanofarads:.2g} nF"] * (len(losses) > 1)
    return Cause(f"The losses on {electrode} fit an input of {' in parallel with '.join(parts)}.")


def high_pass(shift: float, most: float, amplitude: float, width: float) -> Cause:
    def frequency(millivolts: float) -> float:
        return -math.log1p(-millivolts / amplitude) / (2 * math.pi * width)

    return Cause(
        f"The shift is that of a first-order high-pass at {frequency(shift):.2g} Hz. "
        f"One at {math.floor(1e3 * frequency(most)) / 1e3:g} Hz or below would pass."
    )


def corner(shares: Mapping[float, float], reference: float) -> Iterator[Cause]:
    """Where a response, in percent at frequencies on one side of its reference, is down 3 dB."""

    def excess(share: float) -> float:
        # Of the loss in power, which goes as a power of the frequency, near enough.
        return math.log(max((100 / max(share, 0.1)) ** 2 - 1, 1e-3))

    outwards = sorted(shares, key=lambda frequency: abs(math.log(frequency / reference)))
    last, at = (reference, 100.0), None
    for frequency in outwards:
        if not at and excess(shares[frequency]) > 0:
            losses = [excess(last[1]), excess(shares[frequency])]
            at = math.exp(np.interp(0, losses, np.log([last[0], frequency])))
        last = (frequency, shares[frequency])
    if last[0] < reference and last[1] < 100:
        at = last[0] * math.exp(excess(last[1]) / 2)  # as a first-order high-pass has it
    if at:
        yield Cause(f"The response is down 3 dB at about {float(f'{at:.2g}'):g} Hz.")


def wiring(weights: Mapping[Electrode, Mapping[Lead, float]]) -> Iterator[Cause]:
    """From how much of each electrode every lead showed."""
    leads = list(next(iter(weights.values())))
    ideal = {e: np.array([lead.weight(e) for lead in leads]) for e in weights}
    acts_as: dict[Electrode, Electrode | None] = {}
    for electrode, shown in weights.items():
        row = np.array(list(shown.values()))
        if np.abs(row).max() < _QUIET:
            yield Cause(f"Nothing comes from {electrode}: an open wire, or a dead input.")
        acts_as[electrode] = next((e for e in ideal if np.abs(row - ideal[e]).max() < 0.25), None)
    for electrode, other in acts_as.items():
        if other and other is not electrode:
            if acts_as[other] is not electrode:
                yield Cause(f"{electrode} shows where {other} should.")
            elif list(weights).index(electrode) < list(weights).index(other):
                yield Cause(f"{electrode} and {other} are exchanged.")


def saturation_probe(trial: Trial) -> Trial:
    """To follow a trial under an offset, if that left its leads silent and it is the first to.

    Ever deeper pulses against the offset show once they bring the input back within its range.
    """
    offset = next(iter(trial.circuit.offsets.values()))
    count = round(abs(offset) / _STAIR)
    stairs = Staircase(
        -math.copysign(_STAIR, offset),
        _STAIR_WIDTH,
        _STAIR_PERIOD,
        count,
        on=trial.signal.electrodes,
    )

    def needed(before: Sequence[Observation]) -> bool:
        if any(seen.recording.names for seen in of("saturation", before)):
            return False
        row = np.nan_to_num(before[-1].recording[trial.leads[0]])
        times = np.arange(len(row))
        rest = row - np.polynomial.Polynomial.fit(times, row, 5)(times)
        return bool(rest.std() < _QUIET * sine_of(trial).peak)

    duration = (count + 2) * _STAIR_PERIOD
    return replace(
        trial,
        purpose="saturation",
        signal=Overload(stairs),
        duration=duration,
        read="waveform",
        from_start=True,
        only_if=needed,
    )


def saturation(observations: Sequence[Observation]) -> Iterator[Cause]:
    from scipy.signal import find_peaks

    for seen in of("saturation", observations):
        if not seen.recording.names:
            continue
        trial, lead = seen.trial, seen.trial.leads[0]
        offset = next(iter(trial.circuit.offsets.values()))
        driven = sum(map(lead.weight, trial.signal.electrodes))
        sign = -math.copysign(1, offset * driven)
        row, rate = sign * np.nan_to_num(seen.recording[lead]), seen.recording.rate
        shown = find_peaks(row, prominence=1, distance=0.7 * _STAIR_PERIOD * rate)[0]
        # The last pulse takes the whole offset away, so each one seen stands for a stair of range.
        if 0 < len(shown) * _STAIR < abs(offset):
            level = math.copysign(len(shown) * _STAIR, offset)
            yield Cause(f"The input saturates at an offset of about {level:+g} mV.")
