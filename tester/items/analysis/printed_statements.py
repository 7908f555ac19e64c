"""What the items share that read the EUT's printed statements."""

from collections.abc import Sequence

from ecgtester.drivers.asking import Question
from ecgtester.model.trial import Eut, Observation, Trial, Wanted, Where
from ecgtester.signals.signal import Signal

_LEAD_IN = 2.0  # s


def statement_trial(
    signal: Signal, codes: Sequence[str], seconds: float, eut: Eut, where: Where
) -> Trial:
    """Where the capture gives no statements, the operator is asked about these codes."""
    question = Question(f"Does the EUT state {codes[0]}?")
    if len(codes) > 1:
        question = Question("Which of these does the EUT state?", tuple(codes), "1 or 0", most=1)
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
    """As our codes, through the profile's map. `asked` is what a plain yes stands for."""
    codes = {_plain(theirs): ours for theirs, ours in eut.codes.items()}
    said = (_plain(report.member or asked) for report in seen.reports if report.value)
    return {code for text in said for code in codes.get(text, (text,))}


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())
