"""Plans the trials that ask for the EUT's printed statements, and reads these as codes."""

from collections.abc import Sequence

from ecgtester.drivers.asking import Question
from ecgtester.model.trial import Eut, Observation, Trial, Wanted, Where
from ecgtester.signals.signal import Signal

_LEAD_IN = 2.0  # s, for the baseline to meet the signal


def statement_trial(
    signal: Signal, codes: Sequence[str], seconds: float, eut: Eut, where: Where
) -> Trial:
    """Return a trial that plays the signal for so many seconds, and wants the EUT's statements.

    Where the capture gives no statements, the operator is asked about these codes.
    """
    if len(codes) > 1:
        question = Question("Which of these does the EUT state?", tuple(codes), "1 or 0", most=1)
    else:
        question = Question(f"Does the EUT state {codes[0]}?")
    wanted = Wanted("statements", question)
    return Trial(
        "ecg",
        signal.only(eut.electrodes),
        seconds,
        "none",
        eut.leads,
        where=where,
        wanted=wanted,
        lead_in=_LEAD_IN,
    )


def stated(seen: Observation, eut: Eut, asked: str = "") -> set[str]:
    """Return what the EUT stated in a trial, turned into our codes by the profile's map.

    A statement that the map lacks is its own code. `asked` is what a plain yes stands for.
    """
    our_codes = {_plain(theirs): ours for theirs, ours in eut.codes.items()}
    codes: set[str] = set()
    for report in seen.reports:
        if report.value:
            text = _plain(report.member or asked)
            codes.update(our_codes.get(text, (text,)))
    return codes


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())
