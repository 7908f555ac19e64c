"""Loops each output back, and measures it against the circuit solver's figure."""

import math
from dataclasses import replace

import numpy as np

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx
from ecgtester.signals.analysis.sine import find_frequency, fit_sine
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.signal import Sum
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Level, Sine

from ..model.measurement import Measurement
from . import stimuli
from .expected import MAINS_FREQUENCY, transfer
from .report import CareReport, within
from .stand import Stand
from .stimuli import COMMON_MODE, LEAST_PACE, SignalPath, relays_for

ACCURACY = 1.0  # % in gain; and in offset, of the test level
_TIMING = 0.1  # %
_LEAST_R2 = 0.99  # the share of a trace's variance that the fitted sine must explain
_NOISE_UV = 5.0  # rms that an output may have
_NOISE_BAND = 150.0  # Hz, up to which noise counts
_FREQUENCY = 10.0  # Hz of the test sine
_SECONDS = 1.0  # for which sines and noise are recorded
_PACE_WIDTHS = (10e-3, 2e-3)  # s; the height is measured at the first
_PACE_PERIOD = 0.05  # s
_PULSES = 4  # in each recording


def check_outputs(stand: Stand, report: CareReport, terminals: tuple[str, ...]) -> None:
    """Measure each source that reaches these terminals, and put the findings on the report."""
    seen: dict[SignalPath, int] = {}  # the row of the recordings in which each path shows
    for path in stimuli.paths(stand.capabilities):
        reached = [name for name in map(str, path.electrodes) if name in terminals]
        if reached:
            seen[path] = terminals.index(reached[0])
    zero = stand.means(frozenset())  # every terminal is earthed, so this is the loopback's own
    stand.progress(0.75, "electrode outputs")
    divided = {path: row for path, row in seen.items() if path.divided}
    if divided:
        _check_sines(stand, report, divided, zero)
        _check_noise(stand, report, divided)
    stand.progress(0.85, "overload and pace outputs")
    for path, row in seen.items():
        if path.output == fx.OVERLOAD:
            _check_sines(stand, report, {path: row}, zero)
        elif path.name == fx.PACE_LEVEL:
            _check_pace(stand, report, path, row)
    if pace_paths := [path for path in seen if path.output == fx.PACE_LEVEL]:
        finest = min(pace_paths, key=lambda path: path.level)
        _check_least_pace(stand, report, finest, seen[finest])
    stand.progress(0.95, "offset and mains sources")
    _check_batteries(stand, report, terminals, zero)
    _check_mains(stand, report)
    done = {path.output for path in seen}
    if fx.PACE_LEVEL in done:
        done.add(fx.PACE_TRIGGER)
    report.unchecked += [
        f"output {name}" for name in stand.capabilities.outputs if name not in done
    ]
    if stand.always_on:
        report.unchecked.append("the offsets, which no relay tells from the loopback's own")


def _expected(stand: Stand, path: SignalPath, terminal: str) -> float:
    """Return the mV that the path's level should give at a terminal, under the adapter's load."""
    gain = transfer(stand.capabilities.fixture, path.coils, [terminal])[path.output][0]
    return float(path.level * gain / path.millivolts_per_volt)


def _check_sines(
    stand: Stand, report: CareReport, rows: dict[SignalPath, int], zero: Array
) -> None:
    waves = (p.carrying(Sine(2 * p.level, _FREQUENCY, on=p.electrodes)) for p in rows)
    stand.set(frozenset().union(*(path.coils for path in rows)), Sum(tuple(waves)))
    got = stand.record(_SECONDS)
    samples = got.samples[list(rows.values())]
    near = find_frequency(samples, got.rate, _FREQUENCY)
    frequency = fit_sine(samples, got.rate, near).frequency
    phase = 2 * np.pi * frequency * np.arange(samples.shape[1]) / got.rate
    terms = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(phase)])
    for (path, row), trace in zip(rows.items(), samples, strict=True):
        output = path.output
        weights = np.linalg.lstsq(terms, trace)[0]
        gain = math.hypot(*weights[:2]) / _expected(stand, path, got.names[row])
        report.add(within("gain error", 100 * (gain - 1), ACCURACY, "%", output=output))
        if not stand.always_on:
            offset = 100 * (weights[2] - zero[row]) / path.level
            report.add(within("offset", offset, ACCURACY, "%", output=output))
        r2 = 1 - np.var(trace - terms @ weights) / np.var(trace) if np.ptp(trace) else 0.0
        report.add(Measurement("R²", float(r2), "1", _LEAST_R2, None, {"output": output}))
    if next(iter(rows)).divided:
        error = 100 * (frequency / _FREQUENCY - 1)
        report.add(within("timing error", error, _TIMING, "%", device="generator"))


def _check_noise(stand: Stand, report: CareReport, rows: dict[SignalPath, int]) -> None:
    zeros = Sum(tuple(Level(0.0, on=path.electrodes) for path in rows))
    stand.set(frozenset().union(*(path.coils for path in rows)), zeros)
    got = stand.record(_SECONDS)
    # The loopback's own noise is in the reading, so its share of the band is in the limit.
    limit = _NOISE_UV + 1e3 * adapter.INPUT_NOISE_MV * min(1.0, 2 * _NOISE_BAND / got.rate) ** 0.5
    for path, row in rows.items():
        band = np.fft.rfft(got.samples[row], norm="forward")[1 : round(_NOISE_BAND * _SECONDS) + 1]
        rms = 1e3 * math.sqrt(2 * float((np.abs(band) ** 2).sum()))
        report.add(Measurement("noise", rms, "µVrms", None, limit, {"output": path.output}))


def _pulses(stand: Stand, path: SignalPath, level: float, width: float) -> Recording:
    stand.set(path.coils, PacePulse(level, width, _PACE_PERIOD, on=path.electrodes))
    return stand.record(_PULSES * _PACE_PERIOD)


def _check_least_pace(stand: Stand, report: CareReport, path: SignalPath, row: int) -> None:
    """Measure the height of the smallest pulse, of each sign, in which offsets count most.

    Only the attenuated path is made to hold ±1 % there, so any other is measured but not judged.
    """
    for level in (LEAST_PACE, -LEAST_PACE):
        got = _pulses(stand, path, level, _PACE_WIDTHS[0])
        expected = _expected(stand, replace(path, level=level), got.names[row])
        error = 100 * (_height(got.samples[row]) / expected - 1)
        pulse = f"{level:+g} mV"
        height = within("height error", error, ACCURACY, "%", output=path.name, pulse=pulse)
        if path.name != fx.SMALL_PACE:
            height = replace(height, low=None, high=None)
            if abs(error) > ACCURACY:
                report.notes.append(
                    f"A pace pulse of {pulse} is {error:+.1f} % off. Only a fixture with "
                    f"`small_pace` holds it to ±{ACCURACY:g} %."
                )
        report.add(height)


def _check_pace(stand: Stand, report: CareReport, path: SignalPath, row: int) -> None:
    up = _pulses(stand, path, path.level, _PACE_WIDTHS[0])
    down = _pulses(stand, path, -path.level, _PACE_WIDTHS[0])
    high = _height(up.samples[row])
    low = _height(down.samples[row])
    gain = (high - low) / 2 / _expected(stand, path, up.names[row])
    report.add(within("gain error", 100 * (gain - 1), ACCURACY, "%", output=path.output))
    report.add(within("offset", 50 * (high + low) / path.level, ACCURACY, "%", output=path.output))
    for width in _PACE_WIDTHS:
        got = _pulses(stand, path, path.level, width)
        area = float(got.samples[row].mean() - np.median(got.samples[row])) * _PACE_PERIOD
        error = 1e6 * (area / high - width) if high else math.nan
        limit = 1e6 * (width * ACCURACY / 100 + 1 / got.rate)  # an edge falls between samples
        report.add(within("width error", error, limit, "µs", timer=f"at {width * 1e3:g} ms"))


def _height(trace: Array) -> float:
    """Return the signed height, in mV, of pulses that fill less than half the time.

    It is a difference of means, since one step of the loopback is 1.5 % of the smallest pulse.
    """
    size = np.abs(trace - np.median(trace))
    high = size >= size.max() / 2
    off_edges = (high == np.roll(high, 1)) & (high == np.roll(high, -1))
    top = trace[high & off_edges]
    base = trace[~high & off_edges]
    return float(top.mean() - base.mean()) if top.size and base.size else 0.0


def _check_batteries(
    stand: Stand, report: CareReport, terminals: tuple[str, ...], zero: Array
) -> None:
    fixture = stand.capabilities.fixture
    wired = frozenset(stand.capabilities.relays)
    electrodes = adapter.electrodes(fixture)
    positive = relays_for("offset", electrodes) & wired
    negative = positive | (relays_for("reverse", electrodes) & wired)
    for offset, coils in ((fx.OFFSET_MV, positive), (-fx.OFFSET_MV, negative)):
        read = stand.means(coils) - zero
        gains = transfer(fixture, coils, terminals)
        for row, name in enumerate(terminals):
            if f"offset-{name}" not in coils or (offset < 0 and f"reverse-{name}" not in coils):
                continue
            source = f"battery-{name}"
            expected = gains[source][row] * fixture.batteries[source]
            error = 100 * (read[row] / expected - 1)
            report.add(within("level error", error, ACCURACY, "%", source=source, offset=offset))


def _check_mains(stand: Stand, report: CareReport) -> None:
    mains = stimuli.mains(stand.capabilities, MAINS_FREQUENCY)
    if not mains:
        if stand.capabilities.mains_volts_rms:
            report.unchecked.append("the mains source")
        return
    stand.set(COMMON_MODE, mains)
    got = stand.record(_SECONDS / 2)
    fit = fit_sine(got.samples, got.rate, find_frequency(got.samples, got.rate, mains.frequency))
    expected = (
        transfer(stand.capabilities.fixture, COMMON_MODE, got.names)[fx.MAINS]
        * mains.amplitude
        / 1e3
    )
    error = 100 * (float(np.median(fit.amplitude / expected)) - 1)
    report.add(within("level error", error, ACCURACY, "%", source="mains through C1"))
    drift = 100 * (fit.frequency / mains.frequency - 1)
    report.add(within("timing error", drift, _TIMING, "%", source="mains"))
