"""Beat and rhythm labels: WFDB annotation files, or tables."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggest
from ..formats.sheet import read_sheet
from ..formats.source import read_bytes

Integers = NDArray[np.int64]

# WFDB's annotation codes, by symbol.
CODES = dict(zip("NLRaVFJASEj/Q~", range(1, 15), strict=True))
CODES |= {"|": 16, "s": 18, "T": 19, "*": 20, "D": 21, '"': 22, "=": 23, "p": 24, "B": 25, "^": 26}
CODES |= dict(zip("t+u?![]en@xf()r", range(27, 42), strict=True))
NOISE, MEASUREMENT, RHYTHM, FLUTTER, VF_ON, VF_OFF = (CODES[s] for s in "~=+![]")

# The class of each code: 0 to 4 for N, S, V, F and Q, and -1 for what is no beat.
CLASS_OF = np.full(64, -1)
for _index, _symbols in enumerate(("NLRB", "aJASjen", "VEr", "F", "/Q?f")):
    CLASS_OF[[CODES[symbol] for symbol in _symbols]] = _index

_SKIP, _SUB, _AUX = 59, 61, 63
_MOST_BYTES = 100_000_000
_TIME_COLUMNS = {"time_s": 1.0, "time_ms": 1e-3}
_RESOLUTION = re.compile(r"## time resolution: ([0-9]+(?:\.[0-9]*)?)")


@dataclass(frozen=True, eq=False)
class Labels:
    """Times are in samples, in order."""

    times: Integers
    codes: Integers
    subtypes: Integers
    remarks: dict[int, str] = field(default_factory=dict)  # by index

    @classmethod
    def of_beats(cls, seconds: list[float], symbols: list[str], rate: float) -> "Labels":
        times = np.rint(np.array(seconds) * rate).astype(np.int64)
        return cls(times, np.array([CODES[s] for s in symbols], np.int64), np.zeros_like(times))

    @property
    def shutdown_marks(self) -> NDArray[np.bool_]:
        return np.asarray((self.codes == NOISE) & (self.subtypes & 0x30 == 0x30))


def read_labels(path: Path, rate: float) -> Labels:
    try:
        labels = (
            _table(path, rate)
            if path.suffix.lower() in (".csv", ".tsv", ".txt")
            else _annotations(path, rate)
        )
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).") from error
    if (back := np.flatnonzero(np.diff(labels.times) < 0)).size:
        raise InputError(
            f"{path}: the labels go back in time at {labels.times[back[0]] / rate:.3f} s."
        )
    return labels


def _annotations(path: Path, rate: float) -> Labels:
    """Each word has a code and a time step. Only the few that have more after them need a loop."""
    data = read_bytes(path, _MOST_BYTES)
    words = np.frombuffer(data, "<u2", len(data) // 2).astype(np.int64)
    codes, values = words >> 10, words & 0x3FF
    steps, real = np.where(codes < _SKIP, values, 0), np.ones(len(words), bool)
    texts, clear, end = {}, 0, None
    special = np.flatnonzero((codes == _SKIP) | (codes == _AUX) | (words == 0))
    for at, word in zip(special.tolist(), words[special].tolist(), strict=True):
        if at < clear:
            continue
        if not word:
            end = at
            break
        clear = at + 1 + (2 if word >> 10 == _SKIP else ((word & 0xFF) + 1) // 2)
        real[at + 1 : clear] = False
        extra = data[2 * at + 2 : 2 * clear]
        if word >> 10 == _SKIP:
            steps[at] = int.from_bytes(extra[2:] + extra[:2], "little", signed=True)
        else:
            texts[at] = extra[: word & 0xFF].decode("latin-1").rstrip("\0")
    if end is None or (real & (codes > 49) & (codes < _SKIP))[:end].any():
        raise InputError(f"{path}: the annotation file is cut short or damaged, or is not WFDB's.")
    is_label = (real & (codes < _SKIP))[:end]
    owner, places = np.cumsum(is_label) - 1, np.flatnonzero(is_label)
    times, subtypes = np.cumsum(steps * real)[places], np.zeros(len(places), np.int64)
    subs = np.flatnonzero((real & (codes == _SUB))[:end] & (owner >= 0))
    subtypes[owner[subs]] = values[subs] & 0xFF
    remarks = dict(zip(owner[list(texts)].tolist(), texts.values(), strict=True))
    if (stated := _RESOLUTION.match(remarks.get(0, ""))) and float(stated[1]):
        times = np.floor(times * rate / float(stated[1]) + 0.5).astype(np.int64)
    return Labels(times, codes[places], subtypes, remarks)


def _table(path: Path, rate: float) -> Labels:
    sheet = read_sheet(path, ("time_s", "time_ms", "sample"))
    when = sheet.column([*_TIME_COLUMNS, "sample"]) or 0
    what, remark = (
        sheet.column(("label", "symbol", "type")),
        sheet.column(("remark", "aux", "aux_note")),
    )
    if what is None:
        raise InputError(f"{path}: it needs a column 'label', beside time_s, time_ms or sample.")
    scale = rate * _TIME_COLUMNS.get(sheet.names[when], 1 / rate)
    rows, remarks = [], {}
    for index, (line, cells) in enumerate(sheet.rows):
        time, symbol = sheet.number(line, cells[when]), cells[what]
        if time is None or not 0 <= time * scale < 2**40:
            raise InputError(f"{path}, line {line}: the time is missing or out of range.")
        # U opens a shutdown, as in the standard, and ~ ends it.
        subtype, code = (0xFF, NOISE) if symbol == "U" else (0, CODES.get(symbol))
        if code is None:
            raise InputError(
                f"{path}, line {line}: '{symbol[:20]}' is not a label. {suggest('', 'NSVFQU[]+=')}"
            )
        rows.append((round(time * scale), code, subtype))
        if remark is not None and cells[remark]:
            remarks[index] = cells[remark].replace(",", ".")
    times, codes, subtypes = np.array(rows, np.int64).reshape(-1, 3).T
    return Labels(times, codes, subtypes, remarks)
