"""What the small variables say of an array of samples: its rate, units and labels."""

import re
from collections import defaultdict
from collections.abc import Iterator

from ...errors import InputError
from ..tables.headings import SECONDS
from .variables import Values, Variables

# Names are compared in lower case, without `_`.
_RATE = re.compile(r"(?:fs|sr|srate|sfreq|fsample|fsamp|samp(?:le|ling)?(?:rate|freq\w*?))(?:hz)?")
_LOOSE_RATE = re.compile(r"rate|freq|frequency|hz")  # which may also be a heart's or a sine's
_STEP = re.compile(r"isi|dt|interval|samp(?:le|ling)(?:interval|period)")
_STEP_UNIT = re.compile(rf"(?:{_STEP.pattern})units?")
_UNIT = re.compile(r"units?")
_LABEL = re.compile(r"labels?|titles?|leads?|channels?|desc|(?:lead|ch|chan|channel|sig)names?")
_GAIN = re.compile(r"(?:adc)?gains?|scale|scaling|scalefactor|resolution|lsb")
_HEADERS = ("header", "hdr", "hea", "heasig", "info", "meta", "params", "chanlocs")
_MOST_VALUES = 500  # of a setting: one for each channel


def _key(name: str) -> str:
    return re.sub(r"\{\d+\}|[_ ]", "", name).casefold()


def is_setting(name: str) -> bool:
    """Return whether a variable of numbers is named as a setting, and so holds no samples."""
    key = _key(name.rpartition(".")[2])
    return any(pattern.fullmatch(key) for pattern in (_RATE, _GAIN))


class Settings:
    """Finds the setting that is nearest to an array.

    For `a.ecg` that is `a.ecg_fs` or `a.fs_ecg`, then `a.fs`, `a.header.fs`, and the same above.
    """

    def __init__(self, variables: Variables) -> None:
        self._path = variables.path
        self._scopes: dict[str, dict[str, list[Values]]] = defaultdict(lambda: defaultdict(list))
        for name, values in variables.arrays.items():
            if 0 < values.size <= _MOST_VALUES:
                scope, _, last = name.rpartition(".")
                above, _, struct = scope.rpartition(".")
                self._scopes[above if _key(struct) in _HEADERS else scope][_key(last)].append(
                    values
                )
                if _key(struct) in _HEADERS:
                    self._scopes[scope][_key(last)].append(values)

    def _near(self, name: str, pattern: re.Pattern[str], kinds: str) -> Iterator[list[Values]]:
        while True:
            name, _, last = name.rpartition(".")
            own = _key(last)
            scope = self._scopes.get(name, {})
            for strip in (True, False):
                for key, arrays in scope.items():
                    bare = key.removeprefix(own).removesuffix(own) if strip else key
                    if (bare != key) == strip and pattern.fullmatch(bare):
                        yield [values for values in arrays if values.dtype.kind in kinds]
            if not name:
                return

    def _texts(self, name: str, pattern: re.Pattern[str]) -> Iterator[list[str]]:
        for arrays in self._near(name, pattern, "U"):
            texts = [str(text).strip(" \0") for values in arrays for text in values.ravel()]
            if texts:
                yield ["".join(filter(str.isprintable, text[:80])) for text in texts]

    def _number(self, name: str, pattern: re.Pattern[str]) -> float | None:
        for arrays in self._near(name, pattern, "iuf"):
            numbers = {float(number) for values in arrays for number in values.ravel()}
            if len(numbers) > 1:
                raise InputError(f"{self._path}: it states several rates for {name}.")
            if numbers:
                return numbers.pop()
        return None

    def rate(self, name: str) -> float | None:
        """Return the rate in Hz that is stated, by itself or as a step with its unit."""
        rate = self._number(name, _RATE)
        if rate is not None:
            return rate
        unit = next(self._texts(name, _STEP_UNIT), [""])[0].casefold()
        step = self._number(name, _STEP) if unit in SECONDS else None
        return 1 / (step * SECONDS[unit]) if step else None

    def loose_rate(self, name: str) -> float | None:
        """Return a number whose name does not say that it is the rate of the samples."""
        found = [v for arrays in self._near(name, _LOOSE_RATE, "iuf") for v in arrays]
        return next((float(values.item()) for values in found if values.size == 1), None)

    def labels(self, name: str, count: int) -> list[str] | None:
        """Return a label for each of the array's channels, if there are so many."""
        return next((texts for texts in self._texts(name, _LABEL) if len(texts) == count), None)

    def units(self, name: str, count: int) -> list[str]:
        """Return the unit of each channel, or an empty text where none is stated."""
        units = next(self._texts(name, _UNIT), [""])
        if len(set(units)) == 1:
            return units[:1] * count
        if len(units) != count:
            raise InputError(f"{self._path}: it states {len(units)} units for {count} channels.")
        return units

    def has_gain(self, name: str) -> bool:
        """Return whether a gain other than 1 stands beside the array."""
        found = self._near(name, _GAIN, "iuf")
        return any((values != 1).any() for arrays in found for values in arrays)
