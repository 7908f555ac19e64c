"""What each panel can be set to, and its words. None of them has been tried at the real box."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import LIMB_ELECTRODES, MEASURING_ELECTRODES, Electrode
from ecgtester.signals.synth.dialled import DialledWave

from .stimulus import Stimulus, named

# The value of each field that matters, by its label. A field that is left out may stay as it is.
Fields = dict[str, str]

OFF = "off"

_FIXED_OFFSET = 300.0  # mV, of either sign
_SLACK = 1e-9  # as a share; lets a request for exactly the end of a range pass
_SECG = "the SECG 4.0"
_CMRR = "the CMRR 3.0+"
_CMRR_SUPPLIES = (20.0, 2.828, 2.0, 0.5)  # V rms
_CMRR_SUPPLY_DIGITS = 1e-3  # as a share; 8 Vpp is the panel's 2.828 Vrms
_CMRR_FREQUENCIES = (50.0, 60.0, 100.0, 120.0)  # Hz
_CMRR_OFFSETS_ON = (*LIMB_ELECTRODES, Electrode.V1)


@dataclass(frozen=True)
class Panel:
    """A tester's front panel, or its maker's program.

    `fields` takes a stimulus and the EUT's electrodes, which are none where they are not known.
    It raises InputError for what the panel cannot be set to. `outputs` are the labels of the
    fields that put a voltage on the EUT unless they are off.
    """

    name: str
    fields: Callable[[Stimulus, Collection[Electrode]], Fields]
    outputs: tuple[str, ...]


def _generic(stimulus: Stimulus, electrodes: Collection[Electrode]) -> Fields:
    """Any tester, in the words of the standards."""
    circuit = stimulus.circuit
    circuits = {"general": "signal", "cmrr": "common mode", "noise": "noise"}
    fields = {"Circuit": circuits[circuit.kind], "Wave": OFF}
    if stimulus.wave:
        fields["Wave"] = stimulus.wave.shape
        fields |= _wave_fields(stimulus.wave)
    if stimulus.on:
        fields["Driven electrodes"] = named(stimulus.on)
    fields |= _pace_fields(stimulus)
    fields["Common-mode source"] = OFF
    if mains := stimulus.mains:
        fields["Common-mode source"] = f"{mains.volts_rms:.4g} Vrms before the 2:1 divider"
        fields["Common-mode frequency"] = f"{mains.frequency:g} Hz"
    fields["620 kΩ in series with"] = named(circuit.z620)
    fields["51 kΩ in series with"] = named(stimulus.z51)
    fields["DC offset"] = _offsets_in_words(stimulus.offsets)
    fields["Disconnected electrodes"] = named(circuit.lead_off)
    return fields


def _secg_4(stimulus: Stimulus, electrodes: Collection[Electrode]) -> Fields:
    """WhaleTeq's SECG 4.0: one source, with the 620 kΩ and the offset in the driven path."""
    circuit = stimulus.circuit
    if circuit.kind != "general":
        raise InputError(f"{_SECG} has no {circuit.kind} circuit.")
    if stimulus.z51 or circuit.lead_off:
        raise InputError(f"{_SECG} cannot switch in 51 kΩ, or disconnect an electrode.")
    in_path = {*circuit.z620, *stimulus.offsets} - {Electrode.RL}
    leads = set(stimulus.on) or in_path
    _check_terminals(_SECG, {*leads, *circuit.z620})
    if in_path and len(leads | in_path) > 1:
        raise InputError(f"{_SECG} has its 620 kΩ and its offset only on one driven electrode.")
    fields = {"Output function": OFF}
    if stimulus.wave:
        _check_secg_wave(stimulus.wave)
        shape = stimulus.wave.shape
        fields["Output function"] = "ECG 2-27" if shape == "QRS-T" else shape
        fields |= _wave_fields(stimulus.wave)
    if leads:
        fields["Output lead"] = named(leads)
    if pace := stimulus.pace:
        _check_range("pace pulses", pace.amplitude, -700, 700, "mV")
        _check_range("pace pulses", 1e3 * pace.width, 0.1, 2, "ms")
        _check_range("pace pulses", 60 / pace.period, 10, 300, "/min")
        if not math.isclose(60 / pace.period, round(60 / pace.period)):
            raise InputError(f"{_SECG} takes a whole number of pace pulses a minute.")
    fields |= _pace_fields(stimulus)
    fields["620 kΩ/4.7 nF"] = "in circuit" if circuit.z620 else "shorted"
    fields["DC offset"] = _secg_offset(stimulus.offsets)
    return fields


def _check_secg_wave(wave: DialledWave) -> None:
    _check_range("waves", wave.amplitude, -10, 10, "mV")
    if wave.width is None:
        _check_range("waves", wave.frequency, 0.05, 500, "Hz")
    elif wave.t_wave is None:
        _check_range("pulses", wave.frequency, 0.05, 3, "Hz")
        _check_range("pulses", 1e3 * wave.width, 2, 300, "ms")
    else:
        _check_range("beats", wave.frequency, 0.017, 6, "Hz")
        _check_range("a QRS", 1e3 * wave.width, 5, 200, "ms")
        _check_range("T waves", wave.t_wave, 0, 2.5, "mV")


def _secg_offset(offsets: Mapping[Electrode, float]) -> str:
    if not offsets:
        return OFF
    if len(offsets) > 1:
        raise InputError(f"{_SECG} has one offset at a time.")
    ((electrode, level),) = offsets.items()
    if electrode is Electrode.RL:
        if abs(level) != _FIXED_OFFSET:
            raise InputError(f"{_SECG} gives RL an offset of ±{_FIXED_OFFSET:g} mV only.")
        return f"{level:+g} mV, common mode"
    if abs(level) == _FIXED_OFFSET:
        return f"{level:+g} mV"
    _check_range("offsets", level, -1000, 1000, "mV")
    if level != round(level):
        raise InputError(f"{_SECG} takes an offset in whole mV.")
    return f"{level:+g} mV, variable"


def _check_range(what: str, value: float, least: float, most: float, unit: str) -> None:
    if not least - abs(least) * _SLACK <= value <= most * (1 + _SLACK):
        raise InputError(f"{_SECG} makes {what} of {least:g} to {most:g} {unit}, not {value:g}.")


def _cmrr_3(stimulus: Stimulus, electrodes: Collection[Electrode]) -> Fields:
    """WhaleTeq's CMRR 3.0+, through its maker's program."""
    circuit = stimulus.circuit
    offsets = stimulus.offsets
    if circuit.kind == "general":
        raise InputError(f"{_CMRR} has only the cmrr and noise circuits.")
    if circuit.z620 or circuit.lead_off:
        raise InputError(f"{_CMRR} cannot switch in 620 kΩ, or disconnect an electrode.")
    _check_terminals(_CMRR, stimulus.z51)
    for electrode, level in offsets.items():
        if len(offsets) > 1 or electrode not in _CMRR_OFFSETS_ON or abs(level) != _FIXED_OFFSET:
            raise InputError(
                f"{_CMRR} has one offset of ±{_FIXED_OFFSET:g} mV, on RA, LA, LL or V1 only."
            )
    fields = {"Noise": "on" if circuit.kind == "noise" else OFF, "Supply": OFF}
    if mains := stimulus.mains:
        fields["Supply"] = f"{_cmrr_supply(mains.volts_rms):g} Vrms"
        if mains.frequency not in _CMRR_FREQUENCIES:
            raise InputError(f"{_CMRR} gives 50, 60, 100 or 120 Hz, not {mains.frequency:g} Hz.")
        fields["Frequency"] = f"{mains.frequency:g} Hz"
    fields["51 kΩ on"] = _cmrr_networks(stimulus.z51, electrodes)
    fields["DC offset"] = _offsets_in_words(offsets)
    return fields


def _cmrr_supply(volts_rms: float) -> float:
    for supply in _CMRR_SUPPLIES:
        if math.isclose(volts_rms, supply, rel_tol=_CMRR_SUPPLY_DIGITS):
            return supply
    raise InputError(f"{_CMRR} gives 20, 2.828, 2 or 0.5 Vrms, not {volts_rms:.4g} Vrms.")


def _cmrr_networks(behind: set[Electrode], electrodes: Collection[Electrode]) -> str:
    """Return the setting that puts just these of the EUT's electrodes behind 51 kΩ."""
    if len(behind) <= 1:
        return named(behind)
    if not electrodes:  # take the smallest EUT that has these, or a whole one that lacks just one
        lacks_one = len(behind) == len(MEASURING_ELECTRODES) - 1
        electrodes = MEASURING_ELECTRODES if lacks_one else LIMB_ELECTRODES
    others = set(electrodes) - behind
    if len(others) > 1:
        raise InputError(f"{_CMRR} puts 51 kΩ on no electrode, one, all but one or all.")
    return f"all but {named(others)}" if others else "all"


def _check_terminals(box: str, electrodes: set[Electrode]) -> None:
    if missing := electrodes - set(MEASURING_ELECTRODES):
        raise InputError(f"{box} cannot switch {named(missing)}.")


def _wave_fields(wave: DialledWave) -> Fields:
    if wave.width is None:
        return {"Amplitude": f"{wave.amplitude:g} mVpp", "Frequency": f"{wave.frequency:g} Hz"}
    fields = {
        "Amplitude": f"{wave.amplitude:g} mV",
        "Frequency": f"{wave.frequency:.5g} Hz ({60 * wave.frequency:.5g} /min)",
    }
    if wave.t_wave is None:
        fields["Pulse width"] = f"{1e3 * wave.width:g} ms"
    else:
        fields["QRS duration"] = f"{1e3 * wave.width:g} ms"
        fields["T wave"] = f"{wave.t_wave:g} mV"
    return fields


def _pace_fields(stimulus: Stimulus) -> Fields:
    pace = stimulus.pace
    if pace is None:
        return {"Pacing amplitude": OFF}
    return {
        "Pacing amplitude": f"{pace.amplitude:+g} mV",
        "Pacing duration": f"{1e3 * pace.width:g} ms",
        "Pacing rate": f"{60 / pace.period:g} /min",
        "Pacing pulses": "single, with no overshoot",
    }


def _offsets_in_words(offsets: Mapping[Electrode, float]) -> str:
    return ", ".join(f"{level:+g} mV on {electrode}" for electrode, level in offsets.items()) or OFF


PANELS = {
    "generic": Panel(
        "the tester", _generic, ("Wave", "Pacing amplitude", "Common-mode source", "DC offset")
    ),
    "secg-4": Panel(_SECG, _secg_4, ("Output function", "Pacing amplitude", "DC offset")),
    "cmrr-3": Panel(_CMRR, _cmrr_3, ("Supply", "DC offset")),
}
