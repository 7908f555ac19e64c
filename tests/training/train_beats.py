"""Trains the network of signals/measuring/likelihood.py. Needs PyTorch and the public recordings.

python tests/training/train_beats.py [STEPS]

The ECGs are from LUDB, the QT Database and MIT-BIH 107 and 207, and the noise is from the MIT-BIH
Noise Stress Test Database (all PhysioNet, ODC-By 1.0). The beats of the first two are marked by
the plain detector, on the clean signal.
"""

import sys
from pathlib import Path

import numpy as np
import torch
import wfdb
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter, resample_poly
from torch import nn

sys.path.insert(0, str(Path(__file__).parents[1]))

from ecgtester.signals.measuring import likelihood as net
from ecgtester.signals.measuring.cleaning import without_spikes
from ecgtester.signals.measuring.detection import detect
from support import ludb, noise_stress
from support.needs import DATA

RANDOM = np.random.default_rng(0)
u = RANDOM.uniform
FINE = 500  # Hz at which the material is kept, so that it can be stretched
TIMES = np.arange(1024) / net.RATE
STEPS = TIMES[:: net.STRIDE]


def pick(options):
    return options[RANDOM.integers(len(options))]


def fine(samples, rate):
    return resample_poly(net.resampled(samples, rate), 4, 1, axis=1, padtype="line")


def at(samples, times):
    return samples[:, np.clip(np.rint(times * FINE).astype(int), 0, samples.shape[1] - 1)]


def strips():
    """Ten seconds of each patient, with the times of the beats."""
    unseen = ludb.held_out(ludb.reference())
    short = [(ludb.recording(name).samples, 500) for name in ludb.reference() if name not in unseen]
    for path in sorted((DATA / "qtdb").glob("*.hea")):
        if path.stem != "sel100":  # MIT-BIH 100 serves for tuning
            short.append((wfdb.rdrecord(str(path.with_suffix(""))).p_signal.T, 250))
    for samples, rate in short:
        samples = without_spikes(samples, rate)[0]
        yield fine(samples, rate), detect(samples, rate) / rate
    for name, starts in (("107", range(0, 1800, 300)), ("207", [0, 15, 70, *range(90, 1800, 75)])):
        samples, places, _ = noise_stress.record(name)
        for start in starts:
            times = places / 360 - start
            times = times[(times > 0) & (times < 10)]
            if np.diff([0, *times, 10]).max() < 1.7:  # a longer gap is flutter
                yield fine(samples[:, 360 * start : 360 * (start + 10)], 360), times


def leads_of(strip, count):
    samples, beats = strip
    rows = np.resize(RANDOM.permutation(len(samples)), count)
    samples = samples[rows]
    around = at(samples, beats[:, None] + np.linspace(-0.06, 0.06, 25))
    return samples / np.maximum(np.median(np.ptp(around, axis=2), axis=1), 0.15)[:, None], beats


def as_recorded(patients, count):
    samples, beats = leads_of(pick(patients), count)
    speed = u(0.8, 1.2)
    start = u(0, 10 - speed * TIMES[-1])
    return at(samples, start + speed * TIMES), (beats - start) / speed


def rhythm():
    """The times of beats, and which are ectopic: sinus, fibrillation, bigeminy, runs, pauses."""
    interval = np.exp(u(np.log(0.33), np.log(1.7))) if u() < 0.4 else u(0.6, 1.1)
    spread = 0.22 if u() < 0.15 else u(0.005, 0.05)
    every, chance = pick([0, 0, 0, 2, 2, 3, 4]), pick([0, 0.1, 0.3])
    coupling, time = max(0.3, interval * u(0.5, 0.8)), -u(0.5, 2.5)
    beats, count = [], RANDOM.integers(4)
    while time < TIMES[-1] + 0.5:
        beats.append((time, False))
        count += 1
        wait = max(0.28, interval * np.exp(RANDOM.normal(0, spread)))
        if (every and count % (every - 1) == 0 and u() < 0.85) or u() < chance:
            ventricular = bool(every) or u() < 0.7
            early = coupling * u(0.95, 1.05)
            for _ in range(pick([1] * 10 + [2, 2, 5])):
                time += early
                beats.append((time, ventricular))
            wait = 2 * wait - early if ventricular else wait * u(1, 1.2)
        time += max(0.3, wait) * (2 if u() < 0.015 else 1)
    return beats, interval


def composed(patients, count):
    """One patient's beats in a new rhythm. Another's, made wide, stand for ventricular ones."""
    kinds = [leads_of(pick(patients), count) for _ in range(2)]
    beats, interval = rhythm()
    speeds = u(0.85, 1.2) * max(1, 0.6 / interval) ** 0.5, u(0.45, 0.85)
    sizes = 1, np.exp(RANDOM.normal(0.25, 0.4, (count, 1))) * RANDOM.choice([1, -1], (count, 1))
    t_wave = u(0, 0.45)
    ecg = np.zeros((count, len(TIMES)))
    for time, ectopic in beats:
        samples, own = kinds[ectopic]
        span = slice(*np.searchsorted(TIMES, [time - 0.35, time + 0.7]))
        since = TIMES[span] - time
        if not since.size:
            continue
        centre, reach = pick(own[1:-1]), min(0.55, 0.65 * np.median(np.diff(own)))
        wave = at(samples, centre + since * speeds[ectopic])
        wave = wave - at(samples, np.array([centre - 0.08]))
        knots = (
            [-0.1, -0.06, 0.15, 0.3] if ectopic else [-reach / 2, -reach / 3, 0.7 * reach, reach]
        )
        wave *= np.interp(since * speeds[ectopic], knots, [0, 1, 1, 0])
        if ectopic:
            peak = np.take_along_axis(wave, np.abs(wave).argmax(axis=1)[:, None], axis=1)
            wave -= t_wave * peak * np.exp(-0.5 * ((since - 0.27) / 0.06) ** 2)
        ecg[:, span] += wave * sizes[ectopic] * u(0.88, 1.12)
    return ecg, np.array([time for time, _ in beats])


def motion(noises, count):
    rows = []
    while len(rows) < count:
        noise, speed = pick(noises), np.exp(RANDOM.normal(0, 0.13))
        times = u(0, noise.shape[1] / FINE - speed * TIMES[-1]) + speed * TIMES
        pair = at(noise, times[:: -1 if u() < 0.15 else 1])
        rows += list(RANDOM.permutation(pair)[: 2 if u() < 0.7 else 1])
    return np.array(rows[:count])


def example(patients, noises, count):
    ecg, beats = (as_recorded if u() < 0.4 else composed)(patients, count)
    if u() < 0.04:  # nothing but noise
        ecg, beats = 0 * ecg, np.array([])
    elif count > 1 and u() < 0.06:
        ecg[0] = 0
    noise = motion(noises, count)
    if u() < 0.2:
        noise = 0.8 * noise + 0.6 * motion(noises, count)
    if u() < (0.15 if beats.size else 0.6):  # white, muscle or brown
        other = lfilter([1], [1, -pick([0, 0, 0.5, 0.9, 0.99])], RANDOM.normal(size=ecg.shape))
        other *= np.exp(u(0, 12) * gaussian_filter1d(RANDOM.normal(size=len(TIMES)), 30) * 0.5)
        noise = pick([0, 0.5]) * noise + other * u(0.05, 0.25) / np.diff(other).std()
    if u() < 0.15:  # it starts or ends here
        is_on = (u(0, TIMES[-1]) < TIMES) ^ (u() < 0.5)
        noise = (np.diff(noise, prepend=noise[:, :1]) * is_on).cumsum(axis=1)
    decibels = (u(-8, 4) if u() < 0.7 else u(4, 30)) + RANDOM.normal(0, 3, (count, 1))
    signs = RANDOM.choice([1, -1], (2, count, 1))
    mixed = signs[0] * ecg + signs[1] * noise * 10 ** (-decibels / 20)
    if u() < 0.15:  # a monitor's low-pass
        mixed = gaussian_filter1d(mixed, u(0.4, 0.9))
    apart = np.abs(STEPS[:, None] - np.append(beats, 99)).min(axis=1)
    return net.features(mixed * np.exp(u(-1, 1))), np.exp(-0.5 * (apart / 0.04) ** 2)


class Layer(nn.Module):
    """A convolution, with a batch norm that is folded into it at the end."""

    def __init__(self, inputs, outputs, taps, dilation=1, stride=1):
        super().__init__()
        self.flat = nn.Parameter(torch.randn(outputs, inputs * taps) / (inputs * taps) ** 0.5)
        self.norm = nn.BatchNorm1d(outputs)
        self.shape, self.how = (outputs, inputs, taps), (stride, taps // 2 * dilation, dilation)

    def forward(self, x):
        return self.norm(
            nn.functional.conv1d(x, self.flat.view(self.shape), None, *self.how)
        ).relu()

    def folded(self):
        scale = self.norm.weight / (self.norm.running_var + self.norm.eps).sqrt()
        weight = (self.flat * scale[:, None]).view(self.shape)
        return {"weight": weight, "bias": self.norm.bias - scale * self.norm.running_mean}


class Network(nn.Module):
    def __init__(self, width=32):
        super().__init__()
        self.first = Layer(2, 24, 13, stride=2)
        self.second = Layer(24, width, 5, stride=2)
        self.lead = nn.ModuleList(Layer(width, width, 3, d) for d in net.NETWORK.lead_dilations)
        self.join = Layer(2 * width, width, 1)
        self.joint = nn.ModuleList(Layer(width, width, 3, d) for d in net.NETWORK.joint_dilations)
        self.last = nn.Conv1d(width, 1, 1)
        for layer in [*self.lead, *self.joint]:
            nn.init.constant_(layer.norm.weight, 0.4)
        nn.init.constant_(self.last.bias, -2)

    def forward(self, leads):
        x = self.second(self.first(leads.flatten(0, 1)))
        for layer in self.lead:
            x = x + layer(x)
        x = x.unflatten(0, (len(leads), -1))
        x = self.join(torch.cat([x.mean(1), x.amax(1)], 1))
        for layer in self.joint:
            x = x + layer(x)
        return self.last(x)[:, 0]


def orthogonal(step):
    """The nearest orthogonal matrix. Such steps (Muon) learn several times as fast as Adam's."""
    x = step / (step.norm() + 1e-9)
    for _ in range(5):
        square = x @ x.T
        x = 3.4445 * x + (-4.775 * square + 2.0315 * square @ square) @ x
    return x


def main(steps):
    torch.manual_seed(0)
    torch.set_num_threads(1)
    patients = [strip for strip in strips() if len(strip[1]) > 4]
    noises = [fine(noise_stress.noise(stretch), 360) for stretch in noise_stress.TRAINING_NOISE]
    network = Network()
    layers = {name: each for name, each in network.named_modules() if isinstance(each, Layer)}
    momenta = {layer.flat: torch.zeros_like(layer.flat) for layer in layers.values()}
    adam = torch.optim.Adam([each for each in network.parameters() if each.ndim != 2])
    losses = []
    for step in range(steps):
        count = RANDOM.choice([1, 2, 4], p=[0.14, 0.78, 0.08])
        batch = [example(patients, noises, count) for _ in range(16)]
        leads, targets = (
            torch.tensor(np.array(part), dtype=torch.float32) for part in zip(*batch, strict=True)
        )
        loss = nn.functional.binary_cross_entropy_with_logits(network(leads), targets)
        network.zero_grad()
        loss.backward()
        pace = min(1, (step + 1) / 20, 1.4 * (1 - step / steps))
        adam.param_groups[0]["lr"] = 6e-3 * pace
        adam.step()
        with torch.no_grad():
            for flat, momentum in momenta.items():
                momentum.mul_(0.9).add_(flat.grad)
                flat -= 0.03 * pace * (orthogonal(flat.grad + 0.9 * momentum) + 0.03 * flat)
        losses.append(loss.item())
        if step % 100 == 99:
            print(step + 1, round(np.mean(losses[-100:]), 4), flush=True)
    parts = {name: layer.folded() for name, layer in layers.items()}
    parts["last"] = network.last.state_dict()
    weights = {
        f"{name}.{kind}": value.detach().numpy().astype(np.float16)
        for name, part in parts.items()
        for kind, value in part.items()
    }
    np.savez_compressed(net.NETWORK.path, **weights)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3100)
