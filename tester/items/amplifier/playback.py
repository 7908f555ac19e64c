"""Plays an ECG, and compares each recorded lead with what it should show."""

from collections.abc import Iterator, Sequence

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial, Where
from ecgtester.signals.analysis.compare import LeadComparison, compare, shortest_stretch
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import Duration, Frequency, Model, Rms, Time, Tolerance

from ..item import Item, with_purpose
from ..shared.delay import latest_onset
from ..shared.reading import find_clock, in_lead
from ..shared.signal_text import SignalText, make_signals
from ..shared.silence import group_probes, probe_responses

_FLAT = 0.005  # mV rms; a lead expected to be smaller has no gain to speak of
_RESOLUTION = 0.01  # mV
_LEAST_COVERAGE = 0.99  # of the ECG, which the recording must hold
_DROPOUT = 3.0  # times the residual's limit, in the worst 2 s
_MOST_MISSED = 0.15  # mV by which the ECG may move while a lead stands still


class Parameters(Model):
    """These name the ECG and the stretch to play, and the band in which it is compared."""

    source: SignalText  # a folder of records is a batch
    map: str | None = None
    start: Time = 0.0
    duration: Duration
    band: tuple[Frequency, Frequency]


class Limits(Model):
    """These bound the errors of gain and time base, and what those two leave unexplained."""

    gain: Tolerance
    time_base: Tolerance
    residual: Tolerance  # of the lead's rms, or the floor if that is greater
    residual_floor: Rms


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then a trial of each record that the source holds."""
    low, high = p.band
    if not low < high < eut.rate / 2:
        raise InputError("the band must rise, and end below half the EUT's rate.")
    # A dead lead matches a record in which it is flat.
    yield from group_probes(eut)
    signals = make_signals(p.source, map=p.map, start=f"{p.start} s" if p.start else None)
    least = shortest_stretch(p.band)
    for signal in signals:
        duration = min(p.duration, signal.duration or p.duration)
        if duration < least:
            raise InputError(
                f"{signal}: {duration:.3g} s is too short to compare; play {least:.3g} s or more."
            )
        yield Trial(
            "ecg",
            signal.only(eut.electrodes),
            duration,
            "waveform",
            eut.leads,
            where={"signal": str(signal)} if len(signals) > 1 else {},
            from_start=True,
            resolution=_RESOLUTION,
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield each record's clock error, and each lead's residual in µVrms and gain error in %."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    for seen in with_purpose("ecg", observations):
        trial = seen.trial
        latest = latest_onset(eut, seen)
        found = compare(trial.signal, trial.duration, seen.recording, p.band, latest)
        if all(lead.expected_rms < _FLAT for lead in found.leads.values()):
            raise CannotJudgeError(
                f"{trial.signal} is flat in each lead of this EUT. Check the map."
            )
        if 0 < found.coverage < _LEAST_COVERAGE:
            raise CannotJudgeError(f"The recording holds only {found.coverage:.0%} of the ECG.")
        if not found.coverage and seen.start_doubt > trial.duration:
            raise CannotJudgeError("The ECG was not found, and the source's start is not known.")
        flaw = "" if found.coverage else "the played ECG was not found in the recording"
        most = limits.time_base
        yield Measurement("time-base", found.clock_error, "%", -most, most, trial.where, flaw)
        for lead, figures in found.leads.items():
            yield from _judge_lead(figures, limits, in_lead(trial.where, lead), flaw)


def _judge_lead(
    lead: LeadComparison, limits: Limits, where: Where, flaw: str
) -> Iterator[Measurement]:
    flat = lead.expected_rms < _FLAT
    residual = lead.captured_rms if flat else lead.residual_rms
    most = max(limits.residual / 100 * lead.expected_rms, limits.residual_floor)
    if residual <= most and lead.worst_residual_rms > _DROPOUT * most:
        flaw = "a short stretch is far off; the lead froze or was clipped"
    elif lead.missed_swing > _MOST_MISSED and residual <= most:
        flaw = "the lead stood still during a wave; it froze or was clipped"
    yield Measurement("residual", 1e3 * residual, "µVrms", high=1e3 * most, where=where, flaw=flaw)
    if not flat:
        error = 100 * (lead.gain - 1)
        in_one_beat = 100 * (lead.worst_gain - 1)
        place = where
        if abs(error) <= limits.gain < abs(in_one_beat):
            error = in_one_beat
            place = {**where, "when": "in its worst second"}
        yield Measurement("gain-error", error, "%", -limits.gain, limits.gain, place, flaw)
        yield Measurement("r-squared", lead.r_squared, "1", where=where)
        yield Measurement("ks-distance", lead.ks_distance, "1", where=where)


_SENTENCE = (
    "The ECG {source} was played for {duration}, starting {start} into it, and each recorded "
    "lead was compared with what it should show, between {band}."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
