"""Each rhythm says when the atria and the ventricles beat, and in which way."""

import heapq
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from . import heart

# Swings of the sinus rate, as cycles a beat and their weight: breathing, blood pressure and a
# slow drift. They have no common period.
_SWINGS = np.array([(0.2137, 0.44), (0.0871, 0.36), (0.0293, 0.20)])
_COUPLING = 0.6  # of the sinus interval, after which a premature ventricular beat comes
_ATRIAL_COUPLING = 0.68  # the same for a premature atrial beat
_BLOCKED_ATRIAL_INTERVAL = 0.71  # seconds between P waves in complete block
_FIBRILLATION_SHAPE = 3.5  # of the gamma distribution of the intervals
FLUTTER_INTERVAL = 0.2  # seconds between flutter waves
LEAD_IN = 0.2  # seconds before the first wave


@dataclass(frozen=True)
class Timing:
    """These figures set the pace of a rhythm. Times are in seconds."""

    interval: float  # the mean, of the sinus node or of whatever leads
    pr: float
    variability: float  # as a share
    seed: int


@dataclass(frozen=True)
class Cycle:
    """A cycle holds the onset in seconds of a P wave, of a QRS, or of both if P is conducted."""

    p: float | None = None
    qrs: float | None = None
    label: str = "N"
    interval: float | None = None  # that sets QT, if not the mean one
    ectopic: heart.Complex | None = None

    @property
    def start(self) -> float:
        """The cycle's first wave begins at this second."""
        if self.p is not None:
            return self.p
        return self.qrs or 0.0


def _intervals(timing: Timing) -> Iterator[float]:
    """Yield the sinus node's intervals in seconds, which swing about the mean."""
    cycles, weights = _SWINGS.T
    phases = np.random.default_rng(timing.seed).uniform(0, 2 * np.pi, len(cycles))
    for number in itertools.count():
        swing = float(weights @ np.sin(2 * np.pi * cycles * number + phases))
        yield timing.interval * (1 + timing.variability * swing)


def _nodal(timing: Timing) -> Iterator[float]:
    """Yield the times at which the sinus node fires."""
    return itertools.accumulate(_intervals(timing), initial=LEAD_IN)


def _sinus(timing: Timing, label: str = "N") -> Iterator[Cycle]:
    return (Cycle(p, p + timing.pr, label) for p in _nodal(timing))


def _patterned(pattern: str, timing: Timing) -> Iterator[Cycle]:
    """Repeat a pattern in which N is a sinus beat, and A and V are premature ones.

    A is atrial and V is ventricular.
    """
    intervals = _intervals(timing)
    next_p = LEAD_IN
    qrs = 0.0
    previous = "N"
    coupling = max(_COUPLING * timing.interval, min(0.42, 0.8 * timing.interval))
    for label in itertools.cycle(pattern):
        if label == "V":
            qrs += coupling * 0.85 if previous == "V" else coupling
            yield Cycle(qrs=qrs, label="V", interval=0.8 * coupling, ectopic=heart.PREMATURE)
        elif label == "A":
            qrs += _ATRIAL_COUPLING * timing.interval
            yield Cycle(qrs - 0.85 * timing.pr, qrs, label="A", interval=0.85 * timing.interval)
            next_p = qrs - timing.pr + 1.1 * next(intervals)  # it resets the sinus node
        else:
            # The node keeps its pace through ventricular beats, so the pause compensates.
            while previous == "V" and next_p + timing.pr < qrs + 0.8 * timing.interval:
                next_p += next(intervals)
            qrs = next_p + timing.pr
            yield Cycle(next_p, qrs)
            next_p += next(intervals)
        previous = label


def _second_degree(delays: tuple[float, ...], timing: Timing) -> Iterator[Cycle]:
    """P waves are conducted with these extra delays, and then one is not."""
    for p, delay in zip(_nodal(timing), itertools.cycle([*delays, None]), strict=False):
        if delay is None:
            yield Cycle(p)
        else:
            yield Cycle(p, p + timing.pr + delay)


def _third_degree(timing: Timing) -> Iterator[Cycle]:
    """The atria and the ventricles each keep a pace of their own."""
    atrial_timing = Timing(_BLOCKED_ATRIAL_INTERVAL, 0, timing.variability, timing.seed)
    atria = (Cycle(p) for p in _nodal(atrial_timing))
    ventricles = _ventricular("E", heart.ESCAPE, timing, first=0.5)
    return heapq.merge(atria, ventricles, key=lambda cycle: cycle.start)


def _ventricular(
    label: str, kind: heart.Complex, timing: Timing, first: float = LEAD_IN
) -> Iterator[Cycle]:
    for number in itertools.count():
        yield Cycle(qrs=first + number * timing.interval, label=label, ectopic=kind)


def _fibrillating(timing: Timing) -> Iterator[Cycle]:
    """Each beat comes after the refractory time and a random wait."""
    random = np.random.default_rng(timing.seed)
    refractory = max(0.55 * timing.interval, min(0.32, 0.9 * timing.interval))
    mean_wait = timing.interval - refractory
    qrs = LEAD_IN
    while True:
        yield Cycle(qrs=qrs, interval=(timing.interval + refractory) / 2)
        qrs += refractory + mean_wait * random.gamma(_FIBRILLATION_SHAPE, 1 / _FIBRILLATION_SHAPE)


def _fluttering(timing: Timing) -> Iterator[Cycle]:
    """Conduction is at the nearest whole ratio, from 2:1."""
    interval = max(2, round(timing.interval / FLUTTER_INTERVAL)) * FLUTTER_INTERVAL
    return (Cycle(qrs=LEAD_IN + 0.04 + number * interval) for number in itertools.count())


@dataclass(frozen=True)
class Rhythm:
    """A rhythm makes its cycles from a timing, and gives the figures that are usual for it.

    The heart rate is in beats a minute. `pr` is in seconds, or None if it follows the rate.
    """

    title: str
    code: str  # as in WFDB
    cycles: Callable[[Timing], Iterator[Cycle]]
    heart_rate: float = 72.0
    conducted: heart.Complex = heart.NORMAL
    pr: float | None = None


def _none(timing: Timing) -> Iterator[Cycle]:
    return iter(())


RHYTHMS = {
    "sinus": Rhythm("Sinus rhythm", "N", _sinus),
    "pac": Rhythm("Premature atrial beats", "N", partial(_patterned, "NNNNA")),
    "pvc": Rhythm("Premature ventricular beats", "N", partial(_patterned, "NNNNV")),
    "bigeminy": Rhythm("Ventricular bigeminy", "B", partial(_patterned, "NV")),
    "trigeminy": Rhythm("Ventricular trigeminy", "T", partial(_patterned, "NNV")),
    "couplets": Rhythm("Ventricular couplets", "N", partial(_patterned, "NNNNVV")),
    "runs": Rhythm("Runs of five ventricular beats", "N", partial(_patterned, "NNNNVVVVVNN")),
    "atrial-fibrillation": Rhythm("Atrial fibrillation", "AFIB", _fibrillating, 88),
    "atrial-flutter": Rhythm("Atrial flutter at 300 /min", "AFL", _fluttering, 75),
    "first-degree-av-block": Rhythm("First-degree AV block", "N", _sinus, 66, pr=0.28),
    "mobitz-1": Rhythm(
        "Second-degree AV block, Wenckebach", "BII", partial(_second_degree, (0.02, 0.11, 0.16))
    ),
    "mobitz-2": Rhythm(
        "Second-degree AV block, Mobitz II", "BII", partial(_second_degree, (0.0, 0.0, 0.0))
    ),
    "third-degree-av-block": Rhythm("Complete AV block", "BIII", _third_degree, 36),
    "rbbb": Rhythm(
        "Right bundle-branch block", "N", partial(_sinus, label="R"), conducted=heart.RIGHT_BUNDLE
    ),
    "lbbb": Rhythm(
        "Left bundle-branch block", "N", partial(_sinus, label="L"), conducted=heart.LEFT_BUNDLE
    ),
    "ventricular-tachycardia": Rhythm(
        "Ventricular tachycardia", "VT", partial(_ventricular, "V", heart.TACHYCARDIA), 170
    ),
    "ventricular-fibrillation": Rhythm("Ventricular fibrillation", "VF", _none),
    "asystole": Rhythm("Asystole", "ASYS", _none),
    "paced": Rhythm("Ventricular pacing", "P", partial(_ventricular, "/", heart.PACED), 70),
}
