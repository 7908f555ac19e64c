"""The properties of a simulated EUT. The defaults are a realistic, compliant cardiograph."""

from typing import Annotated

from pydantic import Field, field_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.schema import (
    Capacitance,
    ElectrodeName,
    Gain,
    Model,
    PositiveVoltage,
    Resistance,
    Rms,
    Several,
    quantity,
)

from .firmware import FirmwareName

_Error = Annotated[float, quantity(units.PERCENT, "-100 %", "1000 %")]
_Corner = Annotated[float, quantity(units.FREQUENCY, "0 Hz", "900 Hz")]


class Properties(Model):
    """A filter at 0 Hz or null is left out."""

    gain_error: _Error = 0.0
    gain_error_at: dict[Gain, _Error] = Field(default_factory=dict)  # added at one gain setting
    clock_error: Annotated[float, quantity(units.PERCENT, "-50 %", "50 %")] = 0.002
    crosstalk: Annotated[float, quantity(units.PERCENT, "0 %", "100 %")] = 0.05
    input_resistance: Resistance = 100e6
    input_capacitance: Capacitance = 300e-12
    cmrr: Annotated[float, quantity(units.DECIBELS, "0 dB", "300 dB")] = 105.0
    noise: Rms = 0.002
    highpass: _Corner | None = 0.05
    lowpass: _Corner | None = 170.0
    notch: _Corner | None = None  # always in the path, unlike the mains filter
    mains_filter_frequency: Annotated[float, quantity(units.FREQUENCY, "10 Hz", "400 Hz")] = 50.0
    offset_range: PositiveVoltage = 500.0
    output_range: PositiveVoltage = 20.0  # at 10 mm/mV; a higher gain narrows it
    resolution: Annotated[float, quantity(units.VOLTAGE, "0 uV")] = 0.001
    delay: Annotated[float, quantity(units.TIME, "0 s", "60 s")] = 0.06
    pace_blanking: bool = True
    pace_recovery: Annotated[float, quantity(units.TIME, "0 s", "60 s")] = 0.004
    pace_mark: Annotated[float, quantity(units.VOLTAGE, "0 mV")] = 2.0
    dead: Several[ElectrodeName] = ()
    swapped: Several[ElectrodeName] = ()
    firmware: FirmwareName | None = None
    seed: Annotated[int, Field(ge=0)] = 1

    @field_validator("swapped")
    @classmethod
    def _pairs(cls, electrodes: tuple[Electrode, ...]) -> tuple[Electrode, ...]:
        if len(electrodes) % 2:
            raise InputError("name the electrodes in pairs, such as [RA, LA].")
        return electrodes
