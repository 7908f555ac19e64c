"""Trains the network of signals/measuring/boundaries.py. Needs PyTorch, LUDB and the QT Database.

The records that tests/support holds out are never read. To compare two recipes, give --fold: that
leaves out a further third of the patients, to validate on. These options made the weights, in turn:

    --steps 2600 --fold 0 --plain --out first.npz
    --steps 2200 --start first.npz --seed 1
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import nn

sys.path.insert(0, str(Path(__file__).parents[1]))

from boundary_examples import RANDOM, RATE, from_heart, from_lines, from_ludb, from_qtdb
from boundary_variations import patient, synthetic

from ecgtester.signals.measuring import boundaries as net
from support import ludb, qtdb

FEW, MANY = 2, 6  # leads in an example
PLACED_AFTER = 0.2  # share of the steps, from which the QT Database takes part
SPREADS = np.array([1.3, 1.3, 1, 1, 1.8])  # of each mark's target, times its example's doubt
TRUST = np.array([1, 1, 4, 1, 0])  # in each mark, when a record's intervals are placed


class Network(nn.Module):
    """The product's network. Its convolutions have a height of 1, which PyTorch runs faster."""

    def __init__(self, narrow=16, wide=32):
        super().__init__()

        def layers(width, dilations):
            return nn.ModuleList(
                nn.Conv2d(width, width, (1, 3), padding=(0, d), dilation=(1, d)) for d in dilations
            )

        self.first = nn.Conv2d(3, narrow, (1, 5), padding=(0, 2))
        self.lead = layers(narrow, net.NETWORK.lead_dilations)
        self.join = nn.Conv2d(2 * narrow + 3, wide, 1)
        self.joint = layers(wide, net.NETWORK.joint_dilations)
        self.last = nn.Conv2d(wide, 7, 1)

    def forward(self, groups):
        """Each group is the features of some examples that have the same number of leads."""
        x = torch.cat([self.pooled(*group) for group in groups])
        x = self.join(x.contiguous(memory_format=torch.channels_last)).relu()
        for layer in self.joint:
            x = x + layer(x).relu()
        return self.last(x)[:, :, 0]

    def pooled(self, of_leads, of_time):
        x = torch.cat([of_leads, -of_leads], 1).flatten(0, 1)[:, :, None]
        x = self.first(x.contiguous(memory_format=torch.channels_last)).relu()
        for layer in self.lead:
            x = x + layer(x).relu()
        x = x.permute(0, 2, 3, 1).unflatten(0, (len(of_time), -1))
        x = torch.cat([x.mean(1), x.amax(1)], 3).permute(0, 3, 1, 2)
        return torch.cat([x, of_time[:, :, None]], 1)


def tensor(arrays):
    return torch.tensor(np.array(arrays), dtype=torch.float32)


def inputs(examples, slow_share=0.0):
    """The features of these examples, of which a share is taken at half the rate."""
    features = []
    for example in examples:
        step = 2 if RANDOM.uniform() < slow_share else 1
        features.append(net.features(example.beat[:, ::step], RATE / step, example.interval))
    return [tensor(part) for part in zip(*features, strict=True)]


def loss_of(scores, examples):
    marks = np.array([example.marks for example in examples])
    spreads = np.outer([example.doubt for example in examples], SPREADS)
    targets = np.exp(
        -0.5 * ((net.TIMES - np.nan_to_num(marks)[..., None]) / spreads[..., None]) ** 2
    )
    targets /= targets.sum(axis=2, keepdims=True) + 1e-12
    targets *= ((net.TIMES[0] < marks) & (marks < net.TIMES[-1]))[..., None]
    targets[targets < 1e-9] = 0  # the processor is slow on denormal numbers
    places = -(tensor(targets) * scores[:, :5].log_softmax(2)).sum(2).mean()
    present = tensor(np.isfinite(marks[:, [0, 4]]))
    return places + 0.5 * nn.functional.binary_cross_entropy_with_logits(
        scores[:, 5:].amax(2), present
    )


def marks_found(network, example):
    with torch.no_grad():
        chances = network([inputs([example])])[0, :5].softmax(1).numpy()
    return net.TIMES[(chances.cumsum(axis=1) < 0.5).sum(axis=1)]  # the medians


def placed(network, example):
    """Slide a record's intervals, as one, to where the network so far sees its waves."""
    onsets = marks_found(network, example) - example.marks
    pulls = np.clip(np.nan_to_num(onsets - onsets[2]), -0.025, 0.025)
    return replace(example, marks=example.marks + onsets[2] + np.average(pulls, weights=TRUST))


def train(resting, holter, steps, start, reshaped):
    hearts, lines = [from_heart() for _ in range(300)], [from_lines() for _ in range(1500)]
    network = Network().to(memory_format=torch.channels_last)
    if start:
        with np.load(start) as stored:
            for name, value in network.state_dict().items():
                value.copy_(tensor(stored[name]).reshape(value.shape))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.08, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 6e-3, total_steps=steps, pct_start=0.1
    )
    databases = [resting]
    for step in range(steps):
        if step == (0 if start else round(PLACED_AFTER * steps)):
            databases.append([placed(network, example) for example in holter])
        few = [patient(databases, FEW, reshaped) for _ in range(13)]
        few += [synthetic(pool, FEW) for pool in (hearts, lines, lines)]
        many = [patient([resting], MANY, reshaped) for _ in range(5)]
        many += [synthetic(pool, MANY) for pool in (hearts, lines, lines)]
        loss = loss_of(network([inputs(few, 0.5), inputs(many, 0.2)]), few + many)
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        if step % 200 == 0:
            print(step, round(loss.item(), 3), flush=True)
    return network


def split(database, fold):
    """The intervals of the records to learn from."""
    reference = database.reference()
    names = [name for name in reference if name not in database.held_out(reference)]
    left_out = [] if fold is None else names[fold::3]
    return {name: reference[name] for name in names if name not in left_out}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, required=True)
    parser.add_argument("--fold", type=int, choices=range(3))
    parser.add_argument("--out", type=Path, default=net.NETWORK.path)
    parser.add_argument("--start", type=Path, help="go on from these weights")
    parser.add_argument("--plain", action="store_true", help="neither blend nor reproportion beats")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    torch.manual_seed(options.seed)
    RANDOM.bit_generator.state = np.random.PCG64(options.seed).state
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    resting = [from_ludb(*record) for record in split(ludb, options.fold).items()]
    holter = [from_qtdb(*record) for record in split(qtdb, options.fold).items()]
    network = train(resting, holter, options.steps, options.start, not options.plain)
    weights = {
        name: (value[:, :, 0] if value.ndim == 4 else value).numpy().astype(np.float16)
        for name, value in network.state_dict().items()
    }
    np.savez_compressed(options.out, **weights)


if __name__ == "__main__":
    main()
