"""The stages from which the tests' firmware is built. Each returns a function of a block.

The underscore tells a stage from a whole firmware, which takes only `(rate, leads)`.
"""

import numpy as np
from scipy import signal


def _chain(*stages):
    def process(block):
        for stage in stages:
            block = stage(block) if block.size else block
        return block

    return process


def _iir(sections, leads):
    state = np.zeros((len(sections), len(leads), 2))

    def process(block):
        nonlocal state
        out, state = signal.sosfilt(sections, block, zi=state)
        return out

    return process


def _fir(taps, leads):
    past = np.zeros((len(leads), len(taps) - 1))

    def process(block):
        nonlocal past
        joined = np.hstack([past, block])
        past = joined[:, block.shape[1] :]
        return signal.fftconvolve(joined, np.asarray(taps)[None], "valid", axes=1)

    return process


def _delay(samples, leads):
    waiting = np.zeros((len(leads), samples))

    def process(block):
        nonlocal waiting
        joined = np.hstack([waiting, block])
        waiting = joined[:, block.shape[1] :]
        return joined[:, : block.shape[1]]

    return process


def _timed(rate, change):
    """Call change(block, seconds since power-on of each sample)."""
    seen = 0

    def process(block):
        nonlocal seen
        times = (seen + np.arange(block.shape[1])) / rate
        seen += block.shape[1]
        return change(block, times)

    return process


def _only(leads, name, stage):
    row = leads.index(name)

    def process(block):
        out = block.copy()
        out[row : row + 1] = stage(block[row : row + 1])
        return out

    return process


def _leak(leads, source, victim, stage):
    first, second = leads.index(source), leads.index(victim)

    def process(block):
        out = block.copy()
        out[second : second + 1] += stage(block[first : first + 1])
        return out

    return process


def _notch(rate, leads, frequency, quality):
    return _iir(signal.tf2sos(*signal.iirnotch(frequency, quality, rate)), leads)


def _peak(rate, leads, frequency, quality, extra):
    band = _iir(signal.tf2sos(*signal.iirpeak(frequency, quality, rate)), leads)
    return lambda block: block + extra * band(block)


def _canceller(rate, leads, frequency, seconds, most=np.inf):
    """Estimate the phasor of mains with this time constant; subtract up to `most` mV peak of it."""
    kept = np.exp(-1 / (seconds * rate))
    state = np.zeros((len(leads), 1), complex)

    def change(block, times):
        nonlocal state
        turn = np.exp(2j * np.pi * frequency * times)
        phasor, state = signal.lfilter([1 - kept], [1, -kept], 2 * block / turn, zi=state)
        share = np.minimum(1, most / np.maximum(np.abs(phasor), 1e-12))
        return block - (share * phasor * turn).real

    return _timed(rate, change)


def _both_cancellers(rate, leads, seconds, most=np.inf):
    return _chain(*(_canceller(rate, leads, f, seconds, most) for f in (50, 60)))


def _bounded_canceller(rate, leads, frequency, quality, most):
    """Subtract what a resonator finds at this frequency, but no more than `most` mV peak of it."""
    band = _iir(signal.tf2sos(*signal.iirpeak(frequency, quality, rate)), leads)
    mean = _fir(np.ones(round(0.1 * rate)) / round(0.1 * rate), leads)

    def process(block):
        hum = band(block)
        peak = np.sqrt(2 * np.abs(mean(hum**2))) + 1e-12
        return block - hum * np.minimum(1, most / peak)

    return process


def _slope(rate, seconds):
    """The input's slope times a time constant, as a stray capacitor passes it on."""
    return _fir([seconds * rate, -seconds * rate], [0])


def _wrap(limit):
    return lambda block: (block + limit) % (2 * limit) - limit


def _dip(low, high, gain):
    """Give the levels between low and high another gain, and leave zero where it is."""
    return lambda block: block - (1 - gain) * (np.clip(block, low, high) - np.clip(0, low, high))


def _losing(rate, lost, every):
    def change(block, times):
        return block[:, (times + 0.5 / rate) % every < every - lost]

    return _timed(rate, change)


def _recent(rate, leads, seconds):
    """The largest magnitude in each lead over the last seconds."""
    from scipy.ndimage import maximum_filter1d

    size = round(seconds * rate) | 1
    past = np.zeros((len(leads), size - 1))

    def process(block):
        nonlocal past
        joined = np.hstack([past, np.abs(block)])
        past = joined[:, block.shape[1] :]
        return maximum_filter1d(joined, size, axis=1)[:, size // 2 : -(size // 2)]

    return process


def _holding(leads, tolerance):
    held = np.zeros(len(leads))

    def process(block):
        nonlocal held
        out = block.T.copy()
        for index, column in enumerate(block.T):
            out[index] = held = np.where(np.abs(column - held) > tolerance, column, held)
        return out.T

    return process


def _echo(rate, leads, after, lasting, share):
    """Subtract a share of the mean of a stretch that lies some time back."""
    taps = np.zeros(round((after + lasting) * rate))
    taps[0], taps[round(after * rate) :] = 1, -share / round(lasting * rate)
    return _fir(taps, leads)


def _wide_marks(rate, leads, seconds):
    """Hold each spike of one sample for longer."""
    count, past = max(2, round(seconds * rate)), np.zeros((len(leads), 2))
    stretch = _fir(np.r_[0, np.ones(count - 1)], leads)

    def process(block):
        nonlocal past
        joined = np.hstack([past, block])
        past = joined[:, -2:]
        middle = joined[:, 1:-1]
        spikes = middle - np.median([joined[:, :-2], middle, joined[:, 2:]], axis=0)
        return middle + stretch(spikes * (np.abs(spikes) > 0.15))

    return process


def _after_rail(rate, shape):
    """Replace the rail after a change of lead, and add shape(seconds since the change)."""
    began, railed = -np.inf, False

    def change(block, times):
        nonlocal began, railed
        rail = (block >= 19.99).all(axis=0)
        starts = rail & ~np.r_[railed, rail[:-1]]
        last = np.maximum.accumulate(np.where(starts, times, began))
        began, railed = last[-1], rail[-1]
        return np.where(rail, 0, block) + shape(np.minimum(times - last, 1e3))

    return _timed(rate, change)


def _tone(rate, frequency, size):
    return _timed(rate, lambda block, t: block + size / 2 * np.sin(2 * np.pi * frequency * t))


def _weak_marks(rate, leads, every, height):
    """Of the spikes of one sample, cut one in `every` down to this height."""
    past, count = np.zeros((len(leads), 2)), 0

    def process(block):
        nonlocal past, count
        joined = np.hstack([past, block])
        past = joined[:, -2:]
        out = joined[:, 1:-1].copy()
        smooth = np.median([joined[:, :-2], out, joined[:, 2:]], axis=0)
        for place in np.flatnonzero(np.abs(out - smooth).max(axis=0) > 0.21):
            count += 1
            if count % every == 0:
                spike = out[:, place] - smooth[:, place]
                out[:, place] = smooth[:, place] + np.clip(spike, -height, height)
        return out

    return process


def _flat_under_mains(rate, leads, above):
    band = _iir(signal.butter(2, [46, 64], "band", fs=rate, output="sos"), leads)
    recent = _recent(rate, leads, 0.05)
    return lambda block: np.where(recent(band(block)) > above, 0.0, block)


def _less_mean(rate, leads, seconds):
    count = round(seconds * rate) | 1
    taps = -np.ones(count) / count
    taps[count // 2] += 1
    return _fir(taps, leads)


def _poor_lead_flat(rate, leads, name):
    """Take the common mode, which is I + III - II, from all leads but one, and flat-line that."""
    one, two, three, poor = (leads.index(each) for each in ("I", "II", "III", name))
    flat = _flat_under_mains(rate, [name], 2.5)

    def process(block):
        out = block - (block[one] + block[three] - block[two])
        out[poor] = flat(block[poor : poor + 1])[0]
        return out

    return process


def _silent_at_rail(rate, seconds):
    """Send nothing for the first seconds of each stay at the upper rail."""
    stay = 0

    def process(block):
        nonlocal stay
        rail, places = (block >= 19.99).all(axis=0), np.arange(block.shape[1])
        stays = places - np.maximum.accumulate(np.where(rail, -1 - stay, places))
        stay = stays[-1]
        return block[:, (stays <= 0.1 * rate) | (stays > (seconds + 0.1) * rate)]

    return process
