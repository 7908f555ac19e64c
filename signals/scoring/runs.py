"""Score couplets and runs of ectopic beats, by the rules of AAMI EC57. Times are in samples."""

from collections.abc import Iterator

import numpy as np

from .beats import NEVER, Period
from .labels import CLASS_OF, NOISE, RHYTHM, VF_OFF, VF_ON, Integers, Labels

LONG = 6  # beats; longer runs, and episodes of fibrillation, count as this long
# Each label that matters becomes a token. The first five are the beats' classes, and U a shutdown.
_N, _S, _V, _F, _Q, _U, _VF_ON, _VF_OFF, _AF_ON, _AF_OFF = range(10)
# To one kind of run, a token is a beat of its own, a beat that breaks it, a shutdown, or the start
# or end of fibrillation in its own chambers or in the others.
_OWN, _BREAK, _SHUT, _ON, _OFF, _OTHER_ON, _OTHER_OFF = range(7)
_ROLES = {
    "v": np.array([_BREAK, _BREAK, _OWN, _OWN, _BREAK, _SHUT, _ON, _OFF, _OTHER_ON, _OTHER_OFF]),
    "sv": np.array([_BREAK, _OWN, _BREAK, _BREAK, _BREAK, _SHUT, _OTHER_ON, _OTHER_OFF, _ON, _OFF]),
}

_END_OF = {_VF_ON: _VF_OFF, _AF_ON: _AF_OFF}

_Events = list[tuple[int, int]]  # the time and the role of each token
_Run = tuple[int, int, int]  # its length, and the window in which to look for it


def run_matrices(
    reference: Labels, device: Labels, period: Period
) -> dict[str, tuple[Integers, Integers]]:
    """Count the runs of `v` and `sv` beats, by the reference's length and the device's.

    Each kind has two matrices, with the reference's length as the row. The first counts the
    reference's runs, for sensitivity, and the second the device's, for positive predictivity.
    """
    true_times, true_tokens = _tokens(reference)
    given_times, given_tokens = _tokens(device)
    matrices = {}
    for kind, roles in _ROLES.items():
        true = _events(true_times, roles[true_tokens])
        given = _events(given_times, roles[given_tokens])
        true_runs = _runs(true, period, _ends_late(reference, period))
        given_runs = _runs(given, period, _ends_late(device, period))
        matrices[kind] = (_search(true_runs, given), _search(given_runs, true).T)
    return matrices


def _ends_late(labels: Labels, period: Period) -> bool:
    return bool(len(labels.times) and labels.times[-1] > period.end)


def _tokens(labels: Labels) -> tuple[Integers, Integers]:
    """Return the times and the tokens of the labels that matter to runs."""
    codes = labels.codes
    tokens = CLASS_OF[codes]
    noises = np.flatnonzero(codes == NOISE)
    marks = labels.shutdown_marks[noises]
    already_down = np.append(False, marks[:-1])[: len(marks)]
    tokens[noises[marks & ~already_down]] = _U

    changes = np.flatnonzero((codes == RHYTHM) | (codes == VF_ON) | (codes == VF_OFF))
    state = None  # the token that began the present fibrillation
    af_edges = np.zeros(len(codes), np.int8)  # 1 where atrial fibrillation starts, -1 where it ends
    for index, code in zip(changes.tolist(), codes[changes].tolist(), strict=True):
        new = _fibrillation_begun(code, labels.remarks.get(index, ""))
        if new == state or (code == VF_OFF and state != _VF_ON):
            continue
        if new is not None:
            tokens[index] = new
        elif state is not None:
            tokens[index] = _END_OF[state]
        if new == _AF_ON:
            af_edges[index] = 1
        elif state == _AF_ON:
            af_edges[index] = -1
        state = new
    in_af = np.cumsum(af_edges) > 0
    tokens[(tokens == _N) & in_af] = _S
    return labels.times[tokens >= 0], tokens[tokens >= 0]


def _fibrillation_begun(code: int, remark: str) -> int | None:
    """Return the token of the fibrillation or flutter that a label begins, if it begins one."""
    rhythm = remark if code == RHYTHM else ""
    if code == VF_ON or rhythm.startswith("(VF"):
        return _VF_ON
    if rhythm.startswith("(AF"):
        return _AF_ON
    return None


def _events(times: Integers, roles: Integers) -> _Events:
    """Pair times with roles. Most beats are a break after a break, which changes nothing."""
    after_other_role = np.append(False, roles[:-1] != _BREAK)[: len(roles)]
    kept = (roles != _BREAK) | after_other_role
    return list(zip(times[kept].tolist(), roles[kept].tolist(), strict=True))


def _runs(events: _Events, period: Period, ends_late: bool) -> list[_Run]:
    """Return one side's runs. One that is open at the end counts unless the labels go on."""
    runs: list[_Run] = []
    window = period.window
    length = 0  # of the run that is open
    low = high = 0  # its window
    for time, role in events:
        if time > period.end:
            return runs
        if time < period.start:
            if role == _ON:
                length = LONG
                low = period.start - window
                high = period.start + window
            elif role in (_OFF, _OTHER_OFF):
                length = 0
        elif role == _OWN:
            if not length:
                low = time - window
            length += 1
            high = time + window
        elif not length:
            if role == _ON:
                length = LONG
                low = time - window
        elif role == _OFF:
            high = time + window
        elif role in (_BREAK, _SHUT):
            runs.append((min(length, LONG), low, high))
            length = 0
    if length and not ends_late:
        runs.append((min(length, LONG), low, high))
    return runs


def _search(runs: list[_Run], events: _Events) -> Integers:
    """Count one side's runs by their length, and by the other side's longest in their window."""
    counts = [[0] * (LONG + 1) for _ in range(LONG + 1)]
    episode_end = -NEVER  # of the other side's latest fibrillation
    remaining = iter(events)
    time, role = next(remaining, (NEVER, _BREAK))
    for length, low, high in runs:
        longest = streak = 0
        last = max(low - 1, high)
        while episode_end <= low and time <= last:
            if role == _OWN:
                if time >= low:
                    streak += 1
                    longest = max(longest, streak)
            elif role == _ON:
                episode_end = _skip_episode(remaining)
                if time >= low:
                    longest = LONG
                    last = -NEVER  # nothing can be longer, so the search ends
            elif role in (_BREAK, _SHUT, _OTHER_ON):
                streak = 0
            time, role = next(remaining, (NEVER, _BREAK))
        if episode_end > low:
            longest = LONG
        counts[length][min(longest, LONG)] += 1
    return np.array(counts)


def _skip_episode(remaining: Iterator[tuple[int, int]]) -> int:
    """Use up the events to the end of a fibrillation, and return the time of that end."""
    for time, role in remaining:
        if role in (_OFF, _OTHER_ON, _SHUT):
            return time
    return NEVER
