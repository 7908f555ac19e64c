"""Couplets and runs of ectopic beats, by the rules of AAMI EC57. Times are in samples."""

import numpy as np

from .beats import NEVER, Period
from .labels import CLASS_OF, NOISE, RHYTHM, VF_OFF, VF_ON, Integers, Labels

LONG = 6
# Tokens. The first five are the beats' classes.
_N, _S, _V, _F, _Q, _U, _VF_ON, _VF_OFF, _AF_ON, _AF_OFF = range(10)
# What a token is to one kind of run.
_OWN, _BREAK, _SHUT, _ON, _OFF, _OTHER_ON, _OTHER_OFF = range(7)
_ROLES = {
    "v": np.array([_BREAK, _BREAK, _OWN, _OWN, _BREAK, _SHUT, _ON, _OFF, _OTHER_ON, _OTHER_OFF]),
    "sv": np.array([_BREAK, _OWN, _BREAK, _BREAK, _BREAK, _SHUT, _OTHER_ON, _OTHER_OFF, _ON, _OFF]),
}

_Tokens = list[tuple[int, int]]
_Run = tuple[int, int, int]  # its length, and the window in which to look for it


def run_matrices(
    reference: Labels, device: Labels, period: Period
) -> dict[str, tuple[Integers, Integers]]:
    """For `v` and `sv`: by both lengths, as the reference and as the device see it."""
    files, found = (reference, device), {}
    tokens = [_tokens(labels) for labels in files]
    for kind, roles in _ROLES.items():
        ref, dev = (_for_kind(times, roles[kinds]) for times, kinds in tokens)
        late = [bool(len(labels.times) and labels.times[-1] > period.end) for labels in files]
        found[kind] = (
            _search(_runs(ref, period, late[0]), dev),
            _search(_runs(dev, period, late[1]), ref).T,
        )
    return found


def _tokens(labels: Labels) -> tuple[Integers, Integers]:
    codes = labels.codes
    kinds = CLASS_OF[codes]
    noises = np.flatnonzero(codes == NOISE)
    marks = labels.shutdown_marks[noises]
    kinds[noises[marks & ~np.append(False, marks[:-1])[: len(marks)]]] = _U
    changes = np.flatnonzero((codes == RHYTHM) | (codes == VF_ON) | (codes == VF_OFF))
    state, in_af = None, np.zeros(len(codes) + 1, np.int8)
    for index, code in zip(changes.tolist(), codes[changes].tolist(), strict=True):
        name = labels.remarks.get(index, "") if code == RHYTHM else ""
        new = (
            _VF_ON
            if code == VF_ON or name.startswith("(VF")
            else _AF_ON
            if name.startswith("(AF")
            else None
        )
        if new != state and not (code == VF_OFF and state != _VF_ON):
            kinds[index] = new or (state or 0) + 1
            in_af[index] = (new == _AF_ON) - (state == _AF_ON)
            state = new
    kinds[(kinds == _N) & (np.cumsum(in_af[:-1]) > 0)] = _S
    return labels.times[kinds >= 0], kinds[kinds >= 0]


def _for_kind(times: Integers, roles: Integers) -> _Tokens:
    """A breaker that follows another changes nothing, and most beats are such."""
    kept = (roles != _BREAK) | np.append(False, roles[:-1] != _BREAK)[: len(roles)]
    return list(zip(times[kept].tolist(), roles[kept].tolist(), strict=True))


def _runs(tokens: _Tokens, period: Period, ends_late: bool) -> list[_Run]:
    runs: list[_Run] = []
    window, start, end = period.window, period.start, period.end
    length = low = high = 0
    for time, role in tokens:
        if time > end:
            return runs
        if time < start:
            if role == _ON:
                length, low, high = LONG, start - window, start + window
            elif role in (_OFF, _OTHER_OFF):
                length = 0
        elif role == _OWN:
            low = low if length else time - window
            length, high = length + 1, time + window
        elif not length:
            if role == _ON:
                length, low = LONG, time - window
        elif role == _OFF:
            high = time + window
        elif role <= _SHUT:
            runs.append((min(length, LONG), low, high))
            length = 0
    return runs + [(min(length, LONG), low, high)] * bool(length and not ends_late)


def _search(runs: list[_Run], tokens: _Tokens) -> Integers:
    counts, episode_end = [0] * (LONG + 1) ** 2, -NEVER
    remaining = iter(tokens)
    time, role = next(remaining, (NEVER, _BREAK))
    for length, low, high in runs:
        found = streak = 0
        last = max(low - 1, high)
        while episode_end <= low and time <= last:
            if role == _OWN:
                if time >= low and (streak := streak + 1) > found:
                    found = streak
            elif role == _ON:
                began = time
                episode_end = next(
                    (t for t, r in remaining if r in (_OFF, _OTHER_ON, _SHUT)), NEVER
                )
                if began >= low:
                    found, last = LONG, -NEVER
            elif role in (_BREAK, _SHUT, _OTHER_ON):
                streak = 0
            time, role = next(remaining, (NEVER, _BREAK))
        counts[length * (LONG + 1) + (LONG if episode_end > low else min(found, LONG))] += 1
    return np.array(counts).reshape(LONG + 1, LONG + 1)
