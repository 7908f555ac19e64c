"""Joins the lines of a stream that gives each lead a line of its own, as in `I:512`."""

import re
from collections import Counter
from collections.abc import Sequence

from ecgtester.signals.formats.source import lead_named
from ecgtester.signals.leads import Lead

_KEY = re.compile(r"(\W*([^\W\d]\w*)\s*[:=])\s*[+-]?\.?\d")
_FEWEST = 20  # lines with one key
_AS_OFTEN = 0.9


def keys_in_turn(lines: Sequence[str]) -> list[str]:
    """Return how the lines begin that take turns, a sample's first one first; or else nothing.

    The stream does not show where a sample begins, so that is at the earliest lead or name.
    """
    counts = Counter((match[1], match[2]) for line in lines if (match := _KEY.match(line)))
    most = max(counts.values(), default=0)
    keys = [key for key, count in counts.items() if count >= max(_FEWEST, _AS_OFTEN * most)]
    if len(keys) < 2 or most * len(keys) < len(lines) / 2:
        return []
    return [start for start, name in sorted(keys, key=lambda key: _order(key[1]))]


def _order(name: str) -> tuple[int, int, str]:
    lead = lead_named(name)
    return list(Lead).index(lead) if lead else -1, len(name), name


def joined(lines: Sequence[str], keys: Sequence[str]) -> dict[int, str]:
    """Return the other lines and the whole samples, each by the row at which it begins."""
    whole: dict[int, str] = {}
    begun = None
    for row, line in enumerate(lines):
        if line.startswith(keys[0]):
            begun = row
        if begun == row or not line.startswith(tuple(keys)):
            whole[row] = line
        elif begun is not None:
            whole[begun] += f" {line}"
    return {row: line for row, line in whole.items() if row != begun}
