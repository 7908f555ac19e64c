"""For each automatic step, an EUT a tenth of the limit inside it and one a tenth outside.

`settings` turns a share of the limit (0.9 or 1.1) into the EUT's faults, by the physics. Rows with
`either` have no closed form: their two settings were found by trying, to bracket the limit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

INSIDE, OUTSIDE = 0.9, 1.1
DIAGNOSTIC, MONITOR, HOLTER = "iec60601-2-25", "iec60601-2-27", "iec60601-2-47"


@dataclass(frozen=True)
class Row:
    sequence: str
    step: str
    measurement: str
    settings: Callable[[float], str]  # `name=value; name=value`, of the simulated EUT
    given: str = ""  # the same on both sides
    played: str = ""  # for a step that lacks its database

    def overrides(self, share):
        texts = f"{self.settings(share)}; {self.given}".split(";")
        played = [f"{self.step}.signals={self.played}"] if self.played else []
        return [*played, *(f"eut.{text.strip()}" for text in texts if text.strip())]

    def __str__(self):
        return f"{self.sequence[-4:]}:{self.step}:{self.measurement}"


def scaled(name, limit, unit):
    return lambda share: f"{name}={limit * share:.4g} {unit}"


def either(name, inside, outside):
    return lambda share: f"{name}={inside if share < 1 else outside}"


def resistance(loss, frequency):
    """R / |R + Z620| = 1 - loss."""
    series = 620e3 / complex(1, 2 * math.pi * frequency * 620e3 * 4.7e-9)

    def settings(share):
        excess = (1 - share * loss) ** -2 - 1
        ohms = (series.real + math.sqrt(series.real**2 + excess * abs(series) ** 2)) / excess
        return f"input_resistance={ohms / 1e6:.4g} Mohm"

    return settings


def cmrr(volts_at_b, limit):
    return lambda share: f"cmrr={20 * math.log10(1e3 * volts_at_b / (share * limit)):.4g} dB"


def noise(limit):
    """The second widest of ten spans of Gaussian noise, 10 s each, is about 7.8 times its rms."""
    return scaled("noise", limit / 7.8, "uVrms")


def high_pass(name):
    """3 mV for 100 ms leaves 3 (1 - exp(-2 pi f 0.1)) mV."""
    return lambda share: f"{name}={-math.log(1 - 0.1 * share / 3) / (0.2 * math.pi):.4g} Hz"


def first_order_loss(loss, frequency, reference):
    """A high-pass that takes this share at a frequency, against its reference."""

    def settings(share):
        kept = (1 - share * loss) ** 2
        corner = math.sqrt((1 - kept) / (kept / frequency**2 - 1 / reference**2))
        return f"highpass={corner:.4g} Hz"

    return settings


def mark(share):
    return f"pace_mark={0.2 * (2 - share):.3g} mV"


def bias(interval, limit):
    return lambda share: f"interval_bias={{{interval}: {limit * share:.3g} ms}}"


QUIET = "noise=0 uVrms; lowpass=400 Hz; rate=1 kHz; crosstalk=0 %"
TWELVE_ECGS = "[CAL05000, CAL10000, CAL15000, CAL20000, CAL20100, CAL20200, CAL20110, CAL20210, "
TWELVE_ECGS += "CAL20160, CAL20260, CAL30000, ANE20000]"

ROWS = [
    Row(DIAGNOSTIC, "measured-amplitudes", "p1", scaled("amplitude_bias", 25, "uV"), QUIET),
    Row(DIAGNOSTIC, "measured-intervals", "pr-mean", bias("pr", 10), QUIET),
    Row(DIAGNOSTIC, "biological-intervals", "qt-mean", bias("qt", 25), played=TWELVE_ECGS),
    Row(DIAGNOSTIC, "lead-network", "deviation", scaled("gain_error", 10, "%")),
    Row(
        DIAGNOSTIC,
        "calibration-response",
        "peak",
        scaled("gain_error", -5, "%"),
        "lowpass=240 Hz; rate=2 kHz; highpass=0.01 Hz",
    ),
    # CAL20200's QRS has 60 µV s, and a high-pass leaves 2 pi f times that: 25 µV at 0.066 Hz.
    Row(
        DIAGNOSTIC, "calibration-response", "st", scaled("highpass", 0.0663, "Hz"), "noise=0 uVrms"
    ),
    Row(
        DIAGNOSTIC,
        "lead-network-cal",
        "peak",
        scaled("gain_error", -10, "%"),
        "lowpass=240 Hz; rate=2 kHz",
    ),
    Row(
        DIAGNOSTIC,
        "notch-ringing",
        "ringing",
        either("mains_filter_q", 27, 19.5),
        "noise=0.5 uVrms",
    ),
    Row(DIAGNOSTIC, "noise", "noise", noise(30)),
    Row(DIAGNOSTIC, "crosstalk", "crosstalk", scaled("crosstalk", 2, "%"), "noise=0 uVrms"),
    Row(DIAGNOSTIC, "frequency-response", "ratio", first_order_loss(0.1, 0.67, 10)),
    Row(DIAGNOSTIC, "impulse", "shift", high_pass("highpass")),
    Row(DIAGNOSTIC, "time-base", "error", scaled("clock_error", 5, "%")),
    # The sine is read for 12.5 ms either side of 120 ms after the pulse.
    Row(DIAGNOSTIC, "pacemaker-distortion", "amplitude-change", scaled("pace_recovery", 0.11, "s")),
    Row(DIAGNOSTIC, "pacemaker-visibility", "mark", mark),
    Row(
        DIAGNOSTIC,
        "recovery-time",
        "recovery",
        scaled("switch_recovery", 2, "s"),
        "features=lead-selector",
    ),
    Row(DIAGNOSTIC, "inoperable", "unflagged", scaled("indication_threshold", 500, "mV")),
    Row(DIAGNOSTIC, "overload-tolerance", "change", scaled("overload_damage", 5, "%")),
    Row(DIAGNOSTIC, "sensitivity", "deviation", scaled("gain_error", 5, "%")),
    Row(DIAGNOSTIC, "input-impedance", "loss", resistance(0.2, 0.67)),
    Row(DIAGNOSTIC, "cmrr", "residual", cmrr(10 * math.sqrt(8), 1)),
    Row(
        DIAGNOSTIC,
        "dynamic-range",
        "change",
        lambda share: f"output_range={5 * (2 - share):.3g} mV",
    ),
    Row(MONITOR, "gain-stability", "change", scaled("gain_drift", 10, "%")),
    Row(
        MONITOR,
        "signal-reproduction",
        "error",
        scaled("gain_error", 20, "%"),
        "highpass=0.05 Hz; settling.time_constant=3.2 s; lowpass=170 Hz",
    ),
    # 300 mV and half the 10 mV wave, less what the input cuts off it.
    Row(
        MONITOR,
        "dynamic-range",
        "error",
        lambda share: f"offset_range={304.6 - share:.4g} mV",
        "lowpass=240 Hz; lead_off_current=0 nA",
    ),
    Row(MONITOR, "input-impedance", "loss", resistance(0.2, 0.67)),
    Row(MONITOR, "noise", "noise", noise(30)),
    Row(
        MONITOR,
        "crosstalk",
        "crosstalk",
        scaled("crosstalk", 5, "%"),
        "lowpass=80 Hz; highpass=0.3 Hz",
    ),
    Row(MONITOR, "time-base", "error", scaled("clock_error", -10, "%")),
    Row(MONITOR, "frequency-response", "ratio", first_order_loss(0.29, 0.67, 5), "lowpass=45 Hz"),
    Row(MONITOR, "impulse", "shift", high_pass("st_highpass")),
    Row(MONITOR, "gain-indicator", "deviation", scaled("indicator_error", 10, "%")),
    Row(MONITOR, "cmrr", "residual", cmrr(10 * math.sqrt(8), 1), "lowpass=170 Hz"),
    Row(MONITOR, "baseline-reset", "recovery", scaled("overload_recovery", 3, "s")),
    Row(MONITOR, "pacemaker-visibility", "mark", mark),
    Row(MONITOR, "pacemaker-rejection", "rate", either("pace_blanking", "true", "false")),
    # The detector places the R peak up to 7 ms late.
    Row(MONITOR, "sync-pulse", "delay", lambda share: f"sync_delay={35 * share - 7:.3g} ms"),
    Row(MONITOR, "heart-rate", "rate", scaled("rate_error", 10, "%")),
    Row(MONITOR, "slow-rates", "rate", scaled("lowest_rate", 30, "/min")),
    Row(
        MONITOR,
        "fast-rates",
        "rate",
        lambda share: f"rate_error={100 * (0.8 * (2 - share) - 1):.3g} %",
    ),
    Row(
        MONITOR,
        "fast-rates-neonatal",
        "rate",
        lambda share: f"rate_error={100 * (2.5 / 3 * (2 - share) - 1):.3g} %",
        "features=neonatal",
    ),
    Row(MONITOR, "qrs-detection", "rate", scaled("rate_error", -10, "%")),
    Row(
        MONITOR,
        "qrs-rejection",
        "rate",
        either("qrs_threshold", "0.16 mV", "0.13 mV"),
    ),
    Row(MONITOR, "lead-off-current", "current", scaled("lead_off_current", 100, "nA")),
    # A rate of 110 /min must pass a limit of 100 /min that is so much too high.
    Row(MONITOR, "alarm-limits", "sounds-at", scaled("alarm_error", 10, "%")),
    # At 40 /min the mean of eight intervals is under 60 /min after 4.5 s.
    Row(MONITOR, "alarm-time", "mean", lambda share: f"alarm_delay={10 * share - 4.5:.3g} s"),
    Row(
        HOLTER,
        "dynamic-range",
        "error",
        scaled("gain_error", -10, "%"),
        "lowpass=400 Hz; rate=2 kHz; noise=0 uVrms",
    ),
    Row(HOLTER, "input-impedance", "loss", resistance(0.06, 10), "input_capacitance=0 pF"),
    Row(HOLTER, "cmrr", "residual", cmrr(4, 4), "lowpass=170 Hz"),
    Row(HOLTER, "sensitivity", "deviation", scaled("gain_error", 10, "%")),
    Row(
        HOLTER,
        "other-gains",
        "deviation",
        lambda share: f"gain_error_at={{40 mm/mV: {10 * share:g} %}}",
        "gains=[10 mm/mV, 40 mm/mV]",
    ),
    Row(HOLTER, "noise", "noise", noise(50), "resolution=1 uV"),
    Row(HOLTER, "crosstalk", "crosstalk", scaled("crosstalk", 5, "%")),
    Row(HOLTER, "impulse", "shift", high_pass("highpass")),
    # Both b and c must fail. A second-order low-pass takes from both, but c lasts longer.
    Row(HOLTER, "frequency-response", "ratio", either("lowpass", "13.5 Hz", "9.5 Hz")),
    Row(
        HOLTER,
        "frequency-response-infant",
        "ratio",
        either("lowpass", "26 Hz", "15 Hz"),
        "features=infant",
    ),
    Row(HOLTER, "pacemaker-distortion", "crest", either("pace_recovery", "76 ms", "81 ms")),
    Row(HOLTER, "pacemaker-visibility", "mark", mark, "noise=1 uVrms"),
    Row(HOLTER, "time-base", "error", scaled("clock_error", 347, "ppm")),
    Row(HOLTER, "alignment", "skew", scaled("skew", 20, "ms")),
    Row(HOLTER, "gain-stability", "change", scaled("gain_drift", 3 / 24, "%")),
]

# The rows of 2-25 that `end-of-line` claims to catch, each with the step that does.
SCREENED = {"lead-network-cal": "sensitivity"}
SCREENED |= {
    name: name
    for name in "lead-network noise crosstalk frequency-response time-base pacemaker-visibility "
    "sensitivity input-impedance cmrr impulse".split()
}
