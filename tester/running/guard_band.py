"""The guard band: each limit moves inward by the uncertainty that the report states."""

from collections.abc import Callable
from dataclasses import replace

from ..model.decision import DecisionRule
from ..model.measurement import VALIDITY_CHECKS, Measurement, Verdict
from ..model.result import Attempt
from ..model.wording import limit_text
from ..planning.planned_step import PlannedStep
from ..reports.uncertainty import station_errors, step_uncertainty, uncertainty
from .run_writer import RunWriter

# Gives a measurement's uncertainty: 0 where the station has no share, and None if it is not known.
_Width = Callable[[Measurement], float | None]


def decided(attempt: Attempt, planned: PlannedStep, writer: RunWriter) -> Attempt:
    """Return an attempt, whose trials `writer` has just kept, under the run's decision rule."""
    plan, result = writer.plan, writer.result
    if plan.sequence.decision_rule is DecisionRule.SIMPLE:
        return attempt
    assert result.folder
    errors = station_errors(result.folder / "station.yaml", result.calibration)
    step, rate = planned.step.to_data(), plan.profile.rate

    def width(m: Measurement) -> float | None:
        if uncertainty(m, step, errors, rate) is None:
            return 0.0
        return step_uncertainty(m, step, errors, rate, writer.trials)

    return guard_banded(attempt, width)


def guard_banded(attempt: Attempt, width: _Width) -> Attempt:
    """Return the attempt with each limit tightened by the uncertainty of its measurement.

    A pass becomes an error where the station is too uncertain to pass any EUT, or does not say
    how uncertain it is.
    """
    measurements = []
    troubles: dict[str, str] = {}
    causes: dict[str, str] = {}
    for m in attempt.measurements:
        band = 0.0 if m.verdict is Verdict.INFO or m.name in VALIDITY_CHECKS else width(m)
        if band is None:
            troubles[m.name] = f"No uncertainty is stated for {m.name}."
        elif band and _leaves_nothing(m, band):
            troubles[m.name] = (
                f"The uncertainty of {m.name}, ±{band:.2g} {m.unit}, "
                f"takes up its whole limit of {limit_text(m)}."
            )
        elif band:
            tightened = _tightened(m, band)
            if tightened.verdict is not m.verdict:
                causes[m.name] = (
                    f"The {m.name} is within its limit of {limit_text(m)}, "
                    f"but not by the guard band of {band:.2g} {m.unit}."
                )
            measurements.append(tightened)
            continue
        measurements.append(m)
    attempt = replace(attempt, measurements=tuple(measurements))
    if attempt.verdict is not Verdict.PASS:  # the band is then not why it did not pass
        return attempt
    if causes:
        return replace(attempt, verdict=Verdict.FAIL, causes=tuple(causes.values()))
    if troubles:
        advice = "A guard band cannot be applied: use a better source, or simple acceptance."
        reason = " ".join([*troubles.values(), advice, attempt.reason]).strip()
        return replace(attempt, verdict=Verdict.ERROR, reason=reason)
    return attempt


def _leaves_nothing(m: Measurement, band: float) -> bool:
    if m.high is None:
        return False
    if m.low is None:
        return 0 <= m.high <= band and m.value >= 0  # a size, which cannot be below zero
    return m.high - m.low <= 2 * band


def _tightened(m: Measurement, band: float) -> Measurement:
    low = None if m.low is None else m.low + band
    high = None if m.high is None else m.high - band
    tightened = replace(m, low=low, high=high, guard_band=band)
    return replace(tightened, marginal=m.marginal and tightened.margin >= 0)
