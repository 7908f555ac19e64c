"""The response to sines over whole bands, to triangle pulses, and to one rectangle."""

import numpy as np

from .. import behaviours
from ..clause import Clause, Figure, pick, sound_machine, spread, worst
from ..drive import Powered
from ..reading import drives

_GRID = 1.12  # from each frequency to the next; the grid is finer round a known dip or peak
_NEAR_A_BUMP = (0.985, 1.0, 1.015)
_PULSE_PERIOD = 1.0003  # s; samples meet each pulse at another phase
_EDGE = 0.03  # s beside the rectangle that belong to its edges
_SLOPE_SPAN = 0.08  # s


def frequency_response(step, machine):
    """A lead needs one whole set of tests to pass, and so does the machine."""
    tests = {name: [] for name in step.limits["bands"]}
    for electrode, leads in drives(machine.leads).items():
        powered = Powered(machine.quiet(), mains_filter=False)
        ratios = [*_sine_ratios(step, machine, powered, electrode)]
        ratios += _triangle_ratios(step, powered, electrode)
        for name, place, by_lead in ratios:
            for lead in leads:
                ratio = 100 * by_lead[machine.leads.index(lead)]
                share = _band_share(ratio, **step.limits["bands"][name])
                tests[name].append(Figure(share, f"{name}: {ratio:.1f} % in {lead} at {place}"))
    sets = step.limits.get("any_of", [list(tests)])
    worst_of_sets = [worst(worst(tests[name]) for name in names) for names in sets]
    return min(worst_of_sets, key=lambda figure: figure.share)


def _band_share(ratio, high, low=None):
    """Return a ratio's distance from 100 % as a share of what its band allows on that side."""
    below = (100 - ratio) / (100 - low) if low else 0
    # A band that ends at 100 % has no room above, so that side takes the scale of the other.
    above = 1 + (ratio - high) / (high - 100 or 100 - low)
    return max(below, above)


def sine_bands(step):
    """Return the ends of each test of sines. Each begins where the one before it ends."""
    bands = {}
    low = None
    for name, test in step["sines"].items():
        high = max(test["frequencies"])
        bands[name] = (low or min(test["frequencies"]), high)
        low = high
    return bands


def _sine_ratios(step, machine, powered, electrode):
    bumps = [each.figures for each in machine.behaviours if each.make is behaviours.bump]
    for name, (low, high) in sine_bands(step).items():
        size = step["sines"][name]["amplitude"]
        count = int(np.log(high / low) / np.log(_GRID)) + 2
        # Each frequency has the cycles that it takes to settle.
        places = [(f, 2) for f in np.geomspace(low, high, count)]
        for bump in bumps:
            near = [bump["frequency"] * factor for factor in _NEAR_A_BUMP]
            places += [(f, 1.5 / bump["width"]) for f in near if low <= f <= high]
        reference = _sine_heights(powered, electrode, size, step["reference"], 30)
        for frequency, cycles in places:
            heights = _sine_heights(powered, electrode, size, frequency, cycles)
            yield name, f"{frequency:.3g} Hz", heights / np.maximum(reference, 1e-9)


def _sine_heights(powered, electrode, size, frequency, settling_cycles):
    """Whole cycles of a cosine leave a high-pass next to no transient."""
    if frequency > 45:
        frequency = np.ceil(frequency) - 0.63  # in step with no sample rate
    start = max(0.25, settling_cycles / frequency)
    end = start + max(0.8, 1.05 / frequency)
    seconds = np.ceil((end + powered.delay) * frequency) / frequency
    wave = {electrode: lambda t: size / 2 * np.cos(2 * np.pi * frequency * t)}
    return powered.play(seconds, wave).between(start, end).heights()


def _triangle_ratios(step, powered, electrode):
    for name, test in step.get("triangles", {}).items():
        peaks = {
            key: _peaks(powered, electrode, test["amplitude"], test[key])
            for key in ("reference_width", "width")
        }
        reference = np.maximum(np.mean(peaks["reference_width"], axis=0), 1e-9)
        for index, peak in enumerate(peaks["width"]):
            yield name, f"pulse {index}", peak / reference


def _peaks(powered, electrode, size, width, count=8):
    """Return for each triangle pulse its height in each lead, over the baseline just before."""

    def pulses(t):
        return size * np.maximum(0, 1 - np.abs(t % _PULSE_PERIOD - 0.5) / (width / 2))

    trace = powered.play((count + 2) * _PULSE_PERIOD + powered.delay, {electrode: pulses})
    found = []
    for tip in 0.5 + _PULSE_PERIOD * np.arange(2, count + 2):
        begin = tip - width / 2
        baseline = trace.between(begin - 0.05, begin - 0.02).samples.mean(axis=1, keepdims=True)
        found.append(np.abs(trace.between(begin, tip + width).samples - baseline).max(axis=1))
    return found


def uneven_machine(random, step, strength):
    leads = pick(random, ["II"], ["I"], ["I", "II"])
    machine = sound_machine(random, step, leads, rates=(1000,))
    if step.eut == "cardiograph":
        machine = machine.having(lowpass=pick(random, "200 Hz", "300 Hz"))
    elif step.eut == "monitor":
        machine = machine.having(highpass="0.3 Hz", lowpass="70 Hz")
    # Only the first test of sines is in every set.
    name, (low, high) = next(iter(sine_bands(step).items()))
    band = step.limits["bands"][name]
    dip = min(0.98, strength * (100 - band["low"]) / 100)
    peak = strength * (band["high"] - 100) / 100
    corner = (1 - dip) ** -2 - 1  # the ratio of frequencies to the power of twice the order
    machines = [
        machine.having(highpass=f"{low * corner**0.5:.3f} Hz"),
        machine.having(lowpass=f"{high / corner**0.25:.1f} Hz"),
    ]
    for extra in (-dip, -dip, peak, peak):
        frequency = step["reference"]
        while 0.7 < frequency / step["reference"] < 1.4:
            frequency = spread(random, 1.2 * low, high)
        width = spread(random, 0.05, 0.15)
        lead = pick(random, *leads)
        machines.append(
            machine.doing(behaviours.bump, only=lead, frequency=frequency, width=width, extra=extra)
        )
    return pick(random, *machines)


def uneven_above_40_hz(random, step, strength):
    machine = sound_machine(random, step, ["II"], rates=(500, 1000)).having(lowpass="300 Hz")
    extra = pick(random, 0.1 * strength, -min(0.98, 0.3 * strength))
    frequency = spread(random, 43, 145)
    width = spread(random, 0.05, 0.15)
    return machine.doing(behaviours.bump, frequency=frequency, width=width, extra=extra)


def impulse(step, machine):
    """The baseline is the level long before the pulse, and all outside its edges is judged."""
    size, width = step["amplitude"], step["width"]
    begin = 8.0
    figures = []
    for electrode, leads in drives(machine.leads).items():
        powered = Powered(machine.quiet().having(resolution="0 uV"), st_mode=step.get("st_mode"))
        pulse = {electrode: lambda t: size * ((t >= begin) & (t < begin + width))}
        trace = powered.play(2 * begin + powered.delay, pulse)
        span = round(_SLOPE_SPAN * powered.rate)
        for lead in leads:
            baseline = trace.between(1, 2)[lead].mean()
            before = trace.between(2, begin - _EDGE)[lead] - baseline
            after = trace.between(begin + width + _EDGE)[lead] - baseline
            top = np.abs(trace.between(begin, begin + width)[lead] - baseline)
            found = {
                "shift": np.abs(np.r_[before, after]).max(),
                "slope": np.abs(after[span:] - after[:-span]).max() / _SLOPE_SPAN,
                "overshoot": 100 * (top.max() / np.median(top) - 1),
            }
            for name, limit in step.limits.items():
                figures.append(Figure(found[name] / limit, f"{name} {found[name]:.3f} in {lead}"))
    return worst(figures)


def sagging_machine(random, step, strength):
    leads = pick(random, ["II"], ["I", "V2"])
    highpass = "st_highpass" if step.get("st_mode") else "highpass"
    machine = sound_machine(random, step, leads).having(noise="0.5 uVrms", resolution="1 uV")
    coupled = machine.having(**{highpass: "0.001 Hz" if step.get("st_mode") else "null"})
    slow = coupled.having(settling__steady="false", settling__latency="4 s")
    area = step["amplitude"] * step["width"]
    shift = strength * step.limits["shift"]
    # An echo rises to its level in the width of the pulse.
    echo = strength * step.limits["slope"] * step["width"] * pick(random, 1, -1)
    lasting = random.uniform(0.3, 1.2)
    window = random.uniform(1.2, 2)
    machines = [
        machine.having(**{highpass: f"{shift / area / (2 * np.pi):.4f} Hz"}),
        coupled.doing(
            behaviours.echo,
            only=pick(random, *leads),
            after=random.uniform(0.25, 2),
            lasting=lasting,
            share=echo * lasting / area,
        ),
    ]
    if strength > 2:
        machines.append(slow.doing(behaviours.mean_baseline, delay=window, seconds=2 * window))
    if strength < 0.5:
        machines.append(slow.doing(behaviours.median_baseline, delay=window / 2, seconds=window))
    if "overshoot" in step.limits:
        over = strength * step.limits["overshoot"] / 100
        sharp = coupled.having(lowpass="null").doing(behaviours.gain, factor=1 + over)
        machines.append(
            sharp.doing(behaviours.echo, after=0.01, lasting=0.01, share=over / (1 + over))
        )
    return pick(random, *machines)


CLAUSES = [
    Clause("iec60601-2-25/frequency-response", frequency_response, uneven_machine, 20, station=()),
    Clause(
        "iec60601-2-25/frequency-response",
        frequency_response,
        uneven_above_40_hz,
        seeds=8,
        changes={"limits.any_of": "[[A, B, C, D]]"},
        station=(),
    ),
    Clause("iec60601-2-27/frequency-response", frequency_response, uneven_machine, seeds=12),
    Clause(
        "iec60601-2-47/frequency-response",
        frequency_response,
        uneven_machine,
        seeds=12,
        changes={"limits.any_of": "[[b]]"},
    ),
    Clause("iec60601-2-25/impulse", impulse, sagging_machine, seeds=28),
    Clause("iec60601-2-27/impulse", impulse, sagging_machine, seeds=8),
    Clause("iec60601-2-47/impulse", impulse, sagging_machine, seeds=20),
]
