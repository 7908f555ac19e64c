"""One long recording: the sync marks either side of each step, and cutting trials out by them."""

from collections.abc import Sequence
from dataclasses import dataclass

from ecgtester.drivers.settings import Settings
from ecgtester.signals.analysis.sync import find_marks
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source
from ecgtester.signals.recording import Recording
from ecgtester.signals.synth.sync import MARK_SECONDS, SyncMark

from ..events import MarkPlayed
from ..model.errors import CannotJudgeError
from ..model.trial import Eut, Trial

# Marks come through the EUT's delay, so a cut would end just as the next trial begins.
_EARLY = 0.2  # s by which each cut is moved forward
_MOST_SLIP = 0.1  # s by which the marks of a step may be too near or too far apart
_MOST_WANDER = 100e-6  # the share by which a clock's pace may change


def mark_trial(code: str, eut: Eut) -> Trial:
    """Return the trial that plays the sync mark with this code.

    The mark is on all electrodes but one, so that no single dead electrode hides it.
    """
    mark = SyncMark(code, on=eut.electrodes[1:])
    return Trial(
        "mark", mark, MARK_SECONDS, "waveform", eut.leads, settings=Settings(), from_start=True
    )


@dataclass(frozen=True)
class LongRecording:
    """A recording of a whole run, with the places at which its sync marks were found."""

    source: Source
    marks: dict[str, list[tuple[float, float]]]  # by step: when played, and where found
    ratio: float  # seconds of the recording in one of bench time

    def cut(self, step: str, began: float, seconds: float) -> Recording:
        """Return so many seconds of a step, from the bench time `began`.

        The recording has the recorder's own nominal rate. Raises CannotJudgeError if the step's
        marks are missing or the wrong distance apart.
        """
        if len(self.marks.get(step, ())) < 2:
            raise CannotJudgeError(
                f"{self.source.path} lacks a sync mark of this step: the EUT was not recording, "
                "or had stopped responding."
            )
        (played, found), (played_last, found_last) = self.marks[step]
        between = played_last - played
        slip = found_last - found - between * self.ratio
        if abs(slip) > _MOST_SLIP + _MOST_WANDER * between:
            amount = "much" if slip > 0 else "little"
            raise CannotJudgeError(
                f"{self.source.path} has {abs(slip):.2f} s too {amount} "
                "between the sync marks of this step, so its trials cannot be placed."
            )
        pace = (found_last - found) / between * self.source.rate  # samples in a bench second
        first = round(found * self.source.rate + (began - _EARLY - played) * pace)
        samples = self.source.read(first, first + round(seconds * pace))
        return Recording(self.source.names, samples.astype("f4").astype("f8"), self.source.rate)


def align(source: Source, played: Sequence[MarkPlayed], eut: Eut) -> LongRecording:
    """Find a run's sync marks in a recording. Raises InputError if it is not of that run."""
    if missing := [str(lead) for lead in eut.leads if str(lead) not in source.names]:
        raise InputError(
            f"{source.path} has no lead {', '.join(missing)}; it has {', '.join(source.names)}."
        )
    places = find_marks(source, [(SyncMark(mark.code), mark.began) for mark in played])
    marks: dict[str, list[tuple[float, float]]] = {}
    for mark, place in zip(played, places, strict=True):
        if place is not None:
            marks.setdefault(mark.step, []).append((mark.began, place))
    # Lost data only shortens a recording, so the steps with the fastest pace have it all.
    pairs = [pair for pair in marks.values() if len(pair) == 2]
    if not pairs:
        raise InputError(
            f"{source.path} does not hold this run's sync marks. Is it the right recording, and "
            "was the EUT connected?"
        )
    ratio = max(
        (found_last - found_first - _MOST_SLIP / 2) / (played_last - played_first)
        for (played_first, found_first), (played_last, found_last) in pairs
    )
    return LongRecording(source, marks, ratio)
