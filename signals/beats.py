"""The truth about a synthetic ECG: its beats, from its own construction."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Beat:
    """One beat of a synthetic ECG, with its label and the boundaries of its waves.

    Times are in seconds from the signal's start. A wave that the beat lacks is None.
    """

    time: float  # the QRS's main peak, where an annotation goes
    label: str = "N"  # as in WFDB: N, A, V, L, R, / and so on
    p_onset: float | None = None
    p_end: float | None = None
    qrs_onset: float | None = None
    qrs_end: float | None = None
    t_end: float | None = None


@dataclass(frozen=True)
class Episode:
    """A rhythm that lasts from `time` until the next episode."""

    time: float
    rhythm: str  # as in WFDB, without the bracket: N, B, AFIB, AFL, VT, VF and so on
