"""Read beat and rhythm labels from WFDB annotation files or from tables."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggest
from ..formats.sheet import read_sheet
from ..formats.source import read_bytes
from ..recording import Mask

Integers = NDArray[np.int64]

# WFDB's annotation codes, by symbol.
CODES = dict(zip("NLRaVFJASEj/Q~", range(1, 15), strict=True))
CODES |= {"|": 16, "s": 18, "T": 19, "*": 20, "D": 21, '"': 22, "=": 23, "p": 24, "B": 25, "^": 26}
CODES |= dict(zip("t+u?![]en@xf()r", range(27, 42), strict=True))
NOISE = CODES["~"]  # a change in the signal's quality
MEASUREMENT = CODES["="]
RHYTHM = CODES["+"]  # a change of rhythm, which its remark names
FLUTTER = CODES["!"]  # one wave of ventricular flutter
VF_ON = CODES["["]  # the start of ventricular flutter or fibrillation
VF_OFF = CODES["]"]

# These are the classes of beats that EC57 calls N, S, V, F and Q.
NORMAL, SUPRAVENTRICULAR, VENTRICULAR, FUSION, UNCLASSIFIED = range(5)
_SYMBOLS = {
    NORMAL: "NLRB",
    SUPRAVENTRICULAR: "aJASjen",
    VENTRICULAR: "VEr",
    FUSION: "F",
    UNCLASSIFIED: "/Q?f",
}
# This gives the class of each code, and -1 for what is no beat.
CLASS_OF = np.full(64, -1)
for _class, _symbols in _SYMBOLS.items():
    CLASS_OF[[CODES[symbol] for symbol in _symbols]] = _class

# An annotation file is made of 16-bit words, with a code in the top six bits and a value below.
_VALUE_BITS = 10
_LAST_LABEL = 49  # no label has a higher code
_SKIP = 59  # the next two words hold a long step in time
_SUB = 61  # the value is the subtype of the last label
_AUX = 63  # the value is the length of a remark on the last label, whose bytes follow
_UNREADABLE = 0x30  # bits of a NOISE label's subtype; both set mean that no signal can be read
_LATEST_SAMPLE = 2**40
_MOST_BYTES = 100_000_000
_TIME_COLUMNS = {"time_s": 1.0, "time_ms": 1e-3}
_RESOLUTION = re.compile(r"## time resolution: ([0-9]+(?:\.[0-9]*)?)")


@dataclass(frozen=True, eq=False)
class Labels:
    """These are the labels of one record, in order, with WFDB's codes. Times are in samples."""

    times: Integers
    codes: Integers
    subtypes: Integers
    remarks: dict[int, str] = field(default_factory=dict)  # by index

    @classmethod
    def of_beats(cls, seconds: list[float], symbols: list[str], rate: float) -> "Labels":
        """Make labels from the beats' times in seconds and their WFDB symbols, at `rate` Hz."""
        times = np.rint(np.array(seconds) * rate).astype(np.int64)
        return cls(times, np.array([CODES[s] for s in symbols], np.int64), np.zeros_like(times))

    @property
    def shutdown_marks(self) -> Mask:
        """This tells of each label whether it marks a shutdown, in which nothing is analysed."""
        return np.asarray((self.codes == NOISE) & (self.subtypes & _UNREADABLE == _UNREADABLE))


def read_labels(path: Path, rate: float) -> Labels:
    """Read a table (.csv, .tsv, .txt) or else a WFDB annotation file, of a record at `rate` Hz."""
    try:
        if path.suffix.lower() in (".csv", ".tsv", ".txt"):
            labels = _table(path, rate)
        else:
            labels = _annotations(path, rate)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).") from error
    backwards = np.flatnonzero(np.diff(labels.times) < 0)
    if backwards.size:
        seconds = labels.times[backwards[0]] / rate
        raise InputError(f"{path}: the labels go back in time at {seconds:.3f} s.")
    return labels


@dataclass(frozen=True, eq=False)
class _Extras:
    """This is what follows the SKIP and AUX words of an annotation file, by the word's index."""

    is_coded: Mask  # false for a word that is part of a long step or a remark
    long_steps: dict[int, int]
    texts: dict[int, str]
    end: int | None  # the index of the zero word that ends the file, if there is one


def _read_extras(data: bytes, words: Integers) -> _Extras:
    """Only the few words that have more after them need a loop."""
    codes = words >> _VALUE_BITS
    is_coded = np.ones(len(words), bool)
    long_steps: dict[int, int] = {}
    texts: dict[int, str] = {}
    next_coded = 0
    for index in np.flatnonzero((codes == _SKIP) | (codes == _AUX) | (words == 0)).tolist():
        if index < next_coded:
            continue
        word = words.item(index)
        if not word:
            return _Extras(is_coded, long_steps, texts, end=index)
        first_byte = 2 * (index + 1)
        if word >> _VALUE_BITS == _SKIP:
            step = data[first_byte : first_byte + 4]  # the high word comes first
            long_steps[index] = int.from_bytes(step[2:] + step[:2], "little", signed=True)
            next_coded = index + 3
        else:
            length = word & 0xFF
            texts[index] = data[first_byte : first_byte + length].decode("latin-1").rstrip("\0")
            next_coded = index + 1 + (length + 1) // 2
        is_coded[index + 1 : next_coded] = False
    return _Extras(is_coded, long_steps, texts, end=None)


def _annotations(path: Path, rate: float) -> Labels:
    """Read a WFDB annotation file, in which a label's value is its step in time."""
    data = read_bytes(path, _MOST_BYTES)
    words = np.frombuffer(data, "<u2", len(data) // 2).astype(np.int64)
    extras = _read_extras(data, words)
    is_coded = extras.is_coded[: extras.end]
    codes, values = np.divmod(words[: extras.end], 1 << _VALUE_BITS)
    if extras.end is None or (is_coded & (codes > _LAST_LABEL) & (codes < _SKIP)).any():
        raise InputError(f"{path}: the annotation file is cut short or damaged, or is not WFDB's.")

    is_label = is_coded & (codes < _SKIP)
    steps = np.where(is_label, values, 0)
    for index, step in extras.long_steps.items():
        steps[index] = step
    times = np.cumsum(steps)[is_label]
    owner = np.cumsum(is_label) - 1  # for each word, the index of the last label up to it
    is_subtype = is_coded & (codes == _SUB) & (owner >= 0)
    subtypes = np.zeros(len(times), np.int64)
    subtypes[owner[is_subtype]] = values[is_subtype] & 0xFF
    remarks = {owner.item(index): text for index, text in extras.texts.items()}
    resolution = _RESOLUTION.match(remarks.get(0, ""))
    if resolution and float(resolution[1]):
        times = np.floor(times * rate / float(resolution[1]) + 0.5).astype(np.int64)
    return Labels(times, codes[is_label], subtypes, remarks)


def _table(path: Path, rate: float) -> Labels:
    sheet = read_sheet(path, ("time_s", "time_ms", "sample"))
    time_column = sheet.column([*_TIME_COLUMNS, "sample"]) or 0
    label_column = sheet.column(("label", "symbol", "type"))
    remark_column = sheet.column(("remark", "aux", "aux_note"))
    if label_column is None:
        raise InputError(f"{path}: it needs a column 'label', beside time_s, time_ms or sample.")
    to_samples = rate * _TIME_COLUMNS.get(sheet.names[time_column], 1 / rate)
    rows = []
    remarks = {}
    for index, (line, cells) in enumerate(sheet.rows):
        time = sheet.number(line, cells[time_column])
        if time is None or not 0 <= time * to_samples < _LATEST_SAMPLE:
            raise InputError(f"{path}, line {line}: the time is missing or out of range.")
        sample = round(time * to_samples)
        symbol = cells[label_column]
        if symbol == "U":  # U opens a shutdown, as in the standard, and ~ ends it.
            rows.append((sample, NOISE, 0xFF))
        elif symbol in CODES:
            rows.append((sample, CODES[symbol], 0))
        else:
            raise InputError(
                f"{path}, line {line}: '{symbol[:20]}' is not a label. {suggest('', 'NSVFQU[]+=')}"
            )
        if remark_column is not None and cells[remark_column]:
            remarks[index] = cells[remark_column].replace(",", ".")
    times, codes, subtypes = np.array(rows, np.int64).reshape(-1, 3).T
    return Labels(times, codes, subtypes, remarks)
