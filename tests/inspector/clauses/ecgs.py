"""Clauses that play an ECG. Its definition is the product's, and nothing else is."""

import numpy as np
from scipy import signal

from ecgtester.signals.recipes import find_recipe

from .. import behaviours, faults
from ..clause import Clause, Figure, pick, sound_machine, spread, worst
from ..drive import Powered, weights
from ..steps import several

_TABLE_RATE = 4000.0  # Hz
_WARM_UP = 12.0  # s for the high-pass to take out the ECG's mean
_LEAST_WAVE = 0.3  # mV; less is the ST level at the end of a QRS that has no such wave
_ST = 0.1  # s from the end of the QRS to the T wave


def _ecg(name, seconds):
    """Return a named ECG, and its electrodes' voltages as functions of seconds."""
    ecg = find_recipe(name)().build()
    rows = ecg.reader(_TABLE_RATE)(round(seconds * _TABLE_RATE))
    times = np.arange(rows.shape[1]) / _TABLE_RATE
    signals = {
        str(electrode): lambda t, row=row: np.interp(t, times, row)
        for electrode, row in zip(ecg.electrodes, rows, strict=True)
    }
    return ecg, signals


def _due(signals, lead, times):
    """Return what a perfect machine shows in a lead."""
    used = {name: weight for name, weight in weights(lead).items() if name in signals}
    return sum(weight * signals[name](times) for name, weight in used.items())


def calibration_peaks(step, machine):
    """The R and S peaks are read against the level just before the QRS."""
    powered = Powered(machine.quiet())
    figures = []
    for name in several(step["signals"]):
        ecg, signals = _ecg(name, 4)
        trace = powered.play(4, signals)
        for beat in ecg.beats(3)[1:]:
            qrs = trace.between(beat.qrs_onset, beat.qrs_end + 0.01)
            before = trace.between(beat.qrs_onset - 0.03, beat.qrs_onset - 0.01)
            for lead in machine.leads:
                shown = qrs[lead] - before[lead].mean()
                due = _due(signals, lead, np.arange(beat.qrs_onset, beat.qrs_end, 2e-4))
                for peak in (np.max, np.min):
                    if abs(peak(due)) < _LEAST_WAVE:
                        continue
                    error = 100 * (peak(shown) / peak(due) - 1)
                    words = f"{name} is {error:+.1f} % off in {lead}"
                    figures.append(Figure(abs(error) / step.limits["peak"], words))
    return worst(figures)


def peak_machine(random, step, strength):
    machine = faults.machine_with_traits(random, step, pick(random, ["II"], ["I", "aVR", "V4"]))
    error = strength * step.limits["peak"] / 100
    largest = 10.0  # mV peak to valley, of CAL50000
    return pick(
        random,
        *faults.gain_faults(random, machine, error),
        *faults.height_faults(random, machine, largest, error)[::2],
        machine.doing(behaviours.clip, low=-largest / 2 * (1 - error), high=20.0),
    )


def calibration_response(step, machine):
    """Beside the peaks, each sample from 20 to 80 ms after the QRS is read against the PR level."""
    powered = Powered(machine.quiet())
    figures = [calibration_peaks(step, machine)]
    for name in several(step["signals"]):
        ecg, signals = _ecg(name, _WARM_UP + 3)
        trace = powered.play(_WARM_UP + 3, signals)
        beat = ecg.beats(_WARM_UP + 2)[-1]
        before = trace.between(beat.qrs_onset - 0.03, beat.qrs_onset - 0.01)
        segment = trace.between(beat.qrs_end + 0.02, beat.qrs_end + 0.08)
        for lead in machine.leads:
            errors = segment[lead] - before[lead].mean() - _due(signals, lead, segment.times)
            level, ringing = abs(errors.mean()), np.abs(errors - errors.mean()).max()
            place = f"in {lead} of {name}"
            figures += [
                Figure(level / step.limits["st"], f"ST is {1e3 * level:.0f} µV off {place}"),
                Figure(ringing / step.limits["ringing"], f"{1e3 * ringing:.0f} µV ring {place}"),
            ]
    return worst(figures)


def distorting_machine(random, step, strength):
    machine = sound_machine(random, step, pick(random, ["II"], ["I", "V4"]))
    level = machine.having(highpass="0.01 Hz")
    return pick(
        random,
        *faults.gain_faults(random, level, strength * step.limits["peak"] / 100),
        # The ST level's error goes as the corner, and meets the limit near 0.069 Hz.
        machine.having(highpass=f"{0.069 * strength:.4f} Hz"),
        level.doing(behaviours.tone, frequency=50.0, size=2 * strength * step.limits["ringing"]),
    )


def notch_ringing(step, machine):
    ecg, signals = _ecg(step["signal"], 7)
    off = Powered(machine.quiet(), mains_filter=False).play(7, signals)
    on = Powered(machine.quiet(), mains_filter=True).play(7, signals)
    figures = []
    for beat in ecg.beats(6)[3:]:
        segment = (beat.qrs_end, beat.qrs_end + _ST)
        added = np.ptp(on.between(*segment).samples - off.between(*segment).samples, axis=1)
        words = f"{1e3 * added.max():.0f} µV in {machine.leads[added.argmax()]}"
        figures.append(Figure(added.max() / step.limits["ringing"], words))
    return worst(figures)


def ringing_machine(random, step, strength):
    machine = sound_machine(random, step, pick(random, ["V2"], ["II", "V2"], ["V2", "V3"]))
    # The ringing in V2 goes about as the notch's width, and meets the limit near a Q of 23.
    return machine.having(noise="0.5 uVrms", mains_filter_q=f"{23 / strength**1.3:.1f}")


def playback(step, machine):
    """Each lead is compared with what is due, at the best of all delays near the known one."""
    powered = Powered(machine)
    seconds = _WARM_UP + step["duration"]
    _, signals = _ecg(step["source"], seconds + 1)
    trace = powered.play(seconds + 1, signals)
    band = signal.butter(2, step["band"], "band", fs=powered.rate, output="sos")
    judged = (trace.times > _WARM_UP) & (trace.times < seconds - 1)
    clock = powered.properties.clock_error
    figures = [Figure(abs(clock) / step.limits["time_base"], f"the clock is {clock:+.2f} % off")]
    for lead in machine.leads:
        shown = signal.sosfiltfilt(band, trace[lead])[judged]
        fits = []
        for lag in np.arange(-2e-3, 4e-3, 2e-4):
            due = signal.sosfiltfilt(band, _due(signals, lead, trace.times - lag))[judged]
            gain = shown @ due / (due @ due)
            fits.append((np.std(shown - gain * due), gain, np.std(due)))
        residual, gain, size = min(fits)
        allowed = max(size * step.limits["residual"] / 100, step.limits["residual_floor"])
        figures += [
            Figure(100 * abs(gain - 1) / step.limits["gain"], f"the gain is {gain:.3f} in {lead}"),
            Figure(residual / allowed, f"{1e3 * residual:.0f} µV rms are left in {lead}"),
        ]
    return worst(figures)


def unfaithful_machine(random, step, strength):
    machine = sound_machine(random, step, pick(random, ["II"], ["I", "V2"], ["II", "V5"]))
    clock = strength * step.limits["time_base"] * pick(random, 1, -1)
    hum = strength * step.limits["residual_floor"] * 2 * 2**0.5
    lead = pick(random, *machine.leads)
    machines = [
        *faults.gain_faults(random, machine, strength * step.limits["gain"] / 100),
        machine.having(clock_error=f"{clock:.3f} %"),
        machine.doing(behaviours.tone, only=lead, frequency=spread(random, 3, 17), size=hum),
    ]
    if strength > 1.6:
        gap, every = random.uniform(0.9, 1.3), random.uniform(3, 6)
        machines += [
            machine.doing(behaviours.freezing, only=lead, frozen=gap, every=every),
            machine.doing(behaviours.losing, lost=gap / 4, every=every),
            machine.doing(behaviours.repeating, repeated=gap / 4, every=every),
        ]
    return pick(random, *machines)


CLAUSES = [
    Clause("iec60601-2-25/lead-network-cal", calibration_peaks, peak_machine, seeds=16),
    Clause("iec60601-2-25/calibration-response", calibration_response, distorting_machine, 16),
    Clause("iec60601-2-25/notch-ringing", notch_ringing, ringing_machine, seeds=16),
    Clause("essentials/playback", playback, unfaithful_machine, 24, {"duration": "10 s"}),
]
