"""The fixture's error budget, from which reports and the manual take their figures.

Terms are added at their worst, for 10 K of drift. The figures of the NI 9264, the meter, the
relays and the op-amps are not confirmed by a data sheet or by a measurement.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .fixture import DIVISION, OVERLOAD_GAIN, PACE_GAIN, SMALL_PACE_DIVISION, SMALL_PACE_MV

# Gain errors, in percent.
_OUTPUT = 0.3
_VERIFIED = 0.25  # to which `calibrate` verifies an output
_RESISTOR = 0.1
_RATIO_DRIFT = 0.05  # two resistors of 25 ppm/K

# Offsets, in mV.
_OUTPUT_OFFSET = 16.0
_OUTPUT_DRIFT = 1.0
_CONTACT_EMF = 0.01
_ZERO_DRIFT_BUFFER = 0.005


@dataclass(frozen=True)
class PathError:
    """The errors of one signal path by their causes: of gain in percent, and of offset in mV."""

    gain_terms: Mapping[str, float]
    offset_terms: Mapping[str, float] = field(default_factory=dict)

    @property
    def percent(self) -> float:
        """The whole error of gain, in percent."""
        return sum(self.gain_terms.values())

    @property
    def offset_mv(self) -> float:
        """The whole error of offset at the electrode, in mV."""
        return sum(self.offset_terms.values())

    def error_mv(self, level_mv: float) -> float:
        """Return how far, in mV to either side, a level of `level_mv` may be off."""
        return abs(level_mv) * self.percent / 100 + self.offset_mv


@dataclass(frozen=True)
class Budget:
    """The errors of each of the fixture's paths."""

    divider: PathError
    overload: PathError
    pace: PathError
    small_pace: PathError
    offset_source: PathError
    mains: PathError
    point_b: PathError

    def pace_path(self, height_mv: float, small_pace: bool) -> PathError:
        """Return the path of a pulse of this height, on a fixture with or without `small_pace`."""
        if small_pace and abs(height_mv) <= SMALL_PACE_MV:
            return self.small_pace
        return self.pace


def _attenuated(pace: PathError) -> PathError:
    """Return the pace path with the attenuator in it, whose ratio is taken as uncorrected."""
    return PathError(
        {**pace.gain_terms, "attenuator": 2 * _RESISTOR + _RATIO_DRIFT},
        {
            **{cause: mv / SMALL_PACE_DIVISION for cause, mv in pace.offset_terms.items()},
            "contact and buffer": (_CONTACT_EMF + _ZERO_DRIFT_BUFFER) * PACE_GAIN,
        },
    )


_FOOT = {"contact in the foot": 0.1, "drift": _RATIO_DRIFT}
_CHAIN_CONTACTS = {"six contacts": 6 * _CONTACT_EMF}
_BUFFER_AS_BUILT = {"output": _OUTPUT, "resistors": 4 * _RESISTOR, "drift": 2 * _RATIO_DRIFT}
_BUFFER_CALIBRATED = {"verified": _VERIFIED, "drift": 2 * _RATIO_DRIFT}
_PACE_AS_BUILT = PathError(_BUFFER_AS_BUILT, {"output": _OUTPUT_OFFSET * PACE_GAIN})
_PACE_CALIBRATED = PathError(_BUFFER_CALIBRATED, {"output's drift": _OUTPUT_DRIFT * PACE_GAIN})

AS_BUILT = Budget(
    divider=PathError(
        {"output": _OUTPUT, "resistors": 2 * _RESISTOR, **_FOOT},
        {"output": _OUTPUT_OFFSET / DIVISION, **_CHAIN_CONTACTS},
    ),
    overload=PathError(_BUFFER_AS_BUILT, {"output": _OUTPUT_OFFSET * OVERLOAD_GAIN}),
    pace=_PACE_AS_BUILT,
    small_pace=_attenuated(_PACE_AS_BUILT),
    offset_source=PathError({"trimmer's span": 2.4}),
    mains=PathError({"generator": 1.0, "resistors": 0.15}),
    point_b=PathError({"assumed, until Ct is trimmed": 3.0}),
)

CALIBRATED = Budget(
    divider=PathError({"verified": _VERIFIED, "meter": 0.08, **_FOOT}, _CHAIN_CONTACTS),
    overload=PathError(_BUFFER_CALIBRATED, {"output's drift": _OUTPUT_DRIFT * OVERLOAD_GAIN}),
    pace=_PACE_CALIBRATED,
    small_pace=_attenuated(_PACE_CALIBRATED),
    offset_source=PathError({"setting": 0.05, "reference": 0.05, "drift": _RATIO_DRIFT}),
    mains=PathError({"meter": 0.1, "drift": _RATIO_DRIFT}),
    point_b=PathError({"mains source": 0.15, "setting Ct": 0.2, "a probe of 3 pF": 1.5}),
)
