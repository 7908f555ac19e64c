"""A simulated EUT has these properties. The defaults are a realistic, compliant cardiograph."""

import math
import random
import zlib
from typing import Annotated, Literal, Self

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
    Voltage,
    quantity,
)

from ..user_code import FirmwareName

_Error = Annotated[float, quantity(units.PERCENT, "-100 %", "1000 %")]
_Corner = Annotated[float, quantity(units.FREQUENCY, "0 Hz", "900 Hz")]
_MainsFrequency = Annotated[float, quantity(units.FREQUENCY, "10 Hz", "400 Hz")]
_Shift = Annotated[float, quantity(units.TIME, "-1 s", "1 s")]
_Seconds = Annotated[float, quantity(units.TIME, "0 s", "60 s")]
_Series = Annotated[float, quantity(units.RESISTANCE, "0 ohm", "10 Mohm")]

# Standard deviations between units, in each property's own unit.
_ABSOLUTE_SPREADS = {"gain_error": 0.8, "clock_error": 0.003, "cmrr": 2.5}
# Standard deviations between units, as shares of each property's value.
_RELATIVE_SPREADS = {
    "noise": 0.1,
    "crosstalk": 0.3,
    "input_resistance": 0.2,
    "input_capacitance": 0.1,
    "highpass": 0.01,
    "lowpass": 0.02,
    "offset_range": 0.03,
    "delay": 0.05,
}


class Properties(Model):
    """How a simulated EUT behaves, and what is wrong with it. A filter at 0 Hz or null is off."""

    gain_error: _Error = 0.0
    gain_error_at: dict[Gain, _Error] = Field(default_factory=dict)  # added at one gain setting
    clock_error: Annotated[float, quantity(units.PERCENT, "-50 %", "50 %")] = 0.002
    crosstalk: Annotated[float, quantity(units.PERCENT, "0 %", "100 %")] = 0.05
    input_resistance: Resistance = 100e6
    input_capacitance: Capacitance = 300e-12
    earth_capacitance: Capacitance = 100e-12  # from the amplifier's common
    series_resistance: _Series = 0.0  # the protection in each wire, RL's too
    # Each of these takes the place of the figure above at the electrodes that it names.
    input_resistance_at: dict[ElectrodeName, Resistance] = Field(default_factory=dict)
    input_capacitance_at: dict[ElectrodeName, Capacitance] = Field(default_factory=dict)
    series_resistance_at: dict[ElectrodeName, _Series] = Field(default_factory=dict)
    coupling: _Corner | None = None  # an analogue high-pass before the amplifier
    # The loop gain of a driven right leg. With none, RL is tied to the common.
    drive_gain: Annotated[float, quantity(units.DECIBELS, "0 dB", "80 dB")] | None = None
    # The DC out of each input, and the voltage at which an input is called off.
    lead_off_current: Annotated[float, quantity(units.CURRENT, "-100 uA", "100 uA")] = 0.0
    lead_off_threshold: PositiveVoltage | None = None
    cmrr: Annotated[float, quantity(units.DECIBELS, "0 dB", "300 dB")] = 105.0
    noise: Rms = 0.002
    highpass: _Corner | None = 0.05
    lowpass: _Corner | None = 170.0
    notch: _Corner | None = None  # always in the path, unlike the mains filter
    mains_filter_frequency: _MainsFrequency | None = 50.0
    offset_range: PositiveVoltage = 500.0
    output_range: PositiveVoltage = 20.0  # at 10 mm/mV; a higher gain narrows it
    resolution: Annotated[float, quantity(units.VOLTAGE, "0 uV")] = 0.001
    delay: _Seconds = 0.06
    pace_blanking: bool = True
    pace_recovery: _Seconds = 0.004
    pace_mark: Annotated[float, quantity(units.VOLTAGE, "0 mV")] = 2.0
    pace_threshold: PositiveVoltage = 0.45  # the jump in 0.5 ms that is taken for a pulse
    st_highpass: _Corner | None = None  # in place of `highpass` in ST mode
    mains_filter_q: Annotated[float, Field(gt=0, le=1000)] = 35.0
    gain_drift: Annotated[float, quantity(units.PERCENT, "-100 %", "100 %")] = 0.0  # per hour
    skew: _Seconds = 0.0  # of the last channel
    indicator_error: _Error = 0.0
    indicates_inoperable: bool = True
    indication_threshold: PositiveVoltage | None = None  # at an input; else its `offset_range`
    inoperable_delay: _Seconds = 0.0
    overload_recovery: _Seconds = 0.0
    overload_damage: Annotated[float, quantity(units.PERCENT, "0 %", "100 %")] = 0.0
    switch_recovery: _Seconds = 0.3
    # These describe a monitor's rate meter.
    rate_meter: bool = False
    qrs_threshold: PositiveVoltage = 0.21
    refractory: _Seconds = 0.15
    t_wave_rejection: bool = True
    rate_error: _Error = 0.0
    lowest_rate: Annotated[float, quantity(units.BEAT_RATE, "0 /min")] = 0.0
    alarm_delay: _Seconds = 2.0
    alarm_error: _Error = 0.0  # of the limits at which the rate alarms sound
    sync_delay: _Seconds = 0.015
    # These describe the machine's analysis of its own recording.
    interval_bias: dict[Literal["p", "pr", "qrs", "qt"], _Shift] = Field(default_factory=dict)
    amplitude_bias: Voltage = 0.0  # of each wave that it measures
    missed_beats: Annotated[float, quantity(units.PERCENT, "0 %", "100 %")] = 0.0
    beat_jitter: Annotated[float, quantity(units.TIME, "0 ms", "100 ms")] = 0.0  # rms, of labels
    st_bias: Voltage = 0.0  # of the ST deviation that it reports
    thresholds: dict[str, str] = Field(default_factory=dict)  # limits of the adult criteria
    unsaid: Several[str] = ()  # statements that it never makes
    dead: Several[ElectrodeName] = ()
    swapped: Several[ElectrodeName] = ()
    firmware: FirmwareName | None = None
    analyser: FirmwareName | None = None  # in place of its own beats, rate, alarms and sync
    seed: Annotated[int, Field(ge=0)] = 1
    spread: bool = False  # on a line, units differ as those of a sound production do

    def unit(self, serial: str) -> Self:
        """Return the properties of the unit with this serial number, which are always the same.

        Each unit has its own noise. With `spread`, its other properties differ a little too.
        """
        seed = self.seed + zlib.crc32(serial.encode())
        drawn: dict[str, object] = {"seed": seed, "spread": False}
        if self.spread:
            draw = random.Random(seed).gauss
            for name, deviation in _ABSOLUTE_SPREADS.items():
                drawn[name] = getattr(self, name) + draw(0, deviation)
            for name, deviation in _RELATIVE_SPREADS.items():
                nominal = getattr(self, name)
                if nominal:
                    drawn[name] = nominal * math.exp(draw(0, deviation))
        return self.model_copy(update=drawn)

    @field_validator("input_resistance_at", "input_capacitance_at")
    @classmethod
    def _inputs(cls, values: dict[Electrode, float]) -> dict[Electrode, float]:
        if Electrode.RL in values:
            raise InputError("RL is not an input. Name the measuring electrodes only.")
        return values

    @field_validator("swapped")
    @classmethod
    def _pairs(cls, electrodes: tuple[Electrode, ...]) -> tuple[Electrode, ...]:
        if len(electrodes) % 2:
            raise InputError("name the electrodes in pairs, such as [RA, LA].")
        return electrodes
