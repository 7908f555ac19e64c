"""The known answers. Each is worked out here from its formula, and not by the code under test."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

_RANGE_OF_5000 = 7.36  # the expected range of 5,000 normal samples, in standard deviations


@dataclass(frozen=True)
class Case:
    """A step on a machine with known `settings`, and the verdict and the reading that must result.

    Every reading named `measurement`, at a place that has all of `where`, must be within
    `tolerance` of `expected`. With no measurement only the verdict counts.
    """

    step: str
    settings: Mapping[str, str]
    verdict: str
    basis: str
    measurement: str = ""
    expected: float | None = None
    tolerance: float | None = None
    unit: str = ""
    where: Mapping[str, str | float] = field(default_factory=dict)


def _gain(percent: float, verdict: str) -> Case:
    settings = {"eut.gain_error": f"{percent} %"}
    return Case("sensitivity", settings, verdict, "The gain error", "deviation", percent, 0.1, "%")


def _impedance(megohms: float, verdict: str) -> Case:
    omega = 2 * math.pi * 0.67
    series = 1 / complex(1 / 620e3, omega * 4.7e-9)
    # The input's current returns through the 51 kΩ and 47 nF that RL always has.
    shunt = 1 / complex(1 / (megohms * 1e6), omega * 300e-12) + 1 / complex(1 / 51e3, omega * 47e-9)
    loss = 100 * (1 - abs(shunt / (shunt + series)))
    settings = {"eut.input_resistance": f"{megohms} Mohm"}
    basis = "The divider of 620 kΩ and 4.7 nF against the input and RL's 51 kΩ, at 0.67 Hz"
    return Case("input-impedance", settings, verdict, basis, "loss", loss, 0.1, "%")


def _cmrr(decibels: float, verdict: str) -> Case:
    residual = 10e3 * 2 * math.sqrt(2) * 10 ** (-decibels / 20)
    settings = {"eut.cmrr": f"{decibels} dB"}
    basis = "Half of 20 Vrms, peak to peak, less the rejection"
    balanced = {"electrode": "balanced"}
    # Ten samples a cycle can miss the crests by 5 %.
    return Case(
        "cmrr", settings, verdict, basis, "residual", residual, 0.05 * residual, "mV", balanced
    )


def _noise(microvolts: float, verdict: str) -> Case:
    settings = {"eut.noise": f"{microvolts} uVrms"}
    basis = f"5,000 normal samples span {_RANGE_OF_5000} times their rms"
    span = _RANGE_OF_5000 * microvolts
    # The span itself scatters by 6 %.
    return Case("noise", settings, verdict, basis, "noise", span, 0.2 * span, "µV")


def _crosstalk(percent: float, verdict: str) -> Case:
    settings = {"eut.crosstalk": f"{percent} %"}
    # The machine's low-pass rounds the triangle's tips, and its steps of 1 µV add to the span.
    tolerance = 0.1 * percent + 0.2
    basis = "The coupling between the channels"
    return Case("crosstalk", settings, verdict, basis, "crosstalk", percent, tolerance, "%")


def _response(corner: float, verdict: str) -> Case:
    ratio = 100 * math.hypot(1, corner / 10) / math.hypot(1, corner / 0.67)
    settings = {"eut.highpass": f"{corner} Hz"}
    basis = "A first-order high-pass at 0.67 Hz, against 10 Hz"
    place = {"frequency": 0.67}
    return Case("frequency-response", settings, verdict, basis, "ratio", ratio, 0.3, "%", place)


def _impulse(corner: float, verdict: str) -> Case:
    shift = 3 * (1 - math.exp(-2 * math.pi * corner * 0.1))
    settings = {"eut.highpass": f"{corner} Hz"}
    basis = "3 mV x (1 - exp(-2π f x 100 ms))"
    return Case("impulse", settings, verdict, basis, "shift", shift, 0.004, "mV")


def _clock(percent: float, verdict: str) -> Case:
    settings = {"eut.clock_error": f"{percent} %"}
    return Case("time-base", settings, verdict, "The clock's error", "error", percent, 0.05, "%")


def _rate(percent: float, verdict: str) -> Case:
    settings = {"eut.rate_meter": "true", "eut.rate_error": f"{percent} %"}
    basis = "100 /min and the meter's error"
    return Case("heart-rate", settings, verdict, basis, "rate", 100 + percent, 1, "/min")


CASES = (
    _gain(4.8, "pass"),
    _gain(5.2, "fail"),
    _gain(-4.8, "pass"),
    _gain(-5.2, "fail"),
    _impedance(2.6, "pass"),
    _impedance(2.3, "fail"),
    _cmrr(91, "pass"),
    _cmrr(87, "fail"),
    _noise(3, "pass"),
    _noise(6, "fail"),
    _crosstalk(1.5, "pass"),
    _crosstalk(2.5, "fail"),
    _response(0.3, "pass"),
    _response(0.35, "fail"),
    _impulse(0.05, "pass"),
    _impulse(0.06, "fail"),
    _clock(4.8, "pass"),
    _clock(5.2, "fail"),
    _rate(7, "pass"),
    _rate(13, "fail"),
    Case("lead-network", {}, "pass", "I = LA - RA, and II = LL - RA", "deviation", 0, 0.2, "%"),
    Case("lead-network", {"eut.swapped": "[RA, LA]"}, "fail", "Lead I is inverted"),
    Case("dc-offset", {}, "pass", "A linear amplifier keeps its gain", "change", 0, 0.2, "%"),
    Case("dc-offset", {"eut.offset_range": "250 mV"}, "fail", "300 mV saturates it"),
    Case("noise", {"eut.dead": "[LL]"}, "fail", "A dead lead is quiet, and must not pass"),
    Case("cmrr", {"station.dead": "[mains]"}, "error", "A stress that is missing must not pass"),
)
