"""Choosing the pairs of a comparison, and counting its outcomes."""

from functools import partial

from .pairs import DOUBT, all_clauses, compare
from .steps import read_step

_COLUMNS = {
    "pairs": lambda outcome: 1,
    "failing": lambda outcome: outcome.figure.share > 1,
    "within 2x": lambda outcome: 0.5 <= outcome.figure.share <= 2,
    "within 0.1": lambda outcome: abs(outcome.figure.share - 1) <= DOUBT,
    "disagree": lambda outcome: not outcome.agrees,
    "inspector s": lambda outcome: outcome.inspector_seconds,
    "product s": lambda outcome: outcome.product_seconds,
}


def outcomes_of(texts, first, seeds, cache_folder, mapper):
    """Compare the pairs of the steps that these texts name, or of all, and yield each outcome."""
    clauses = all_clauses()
    pairs = [
        (name, seed)
        for name, clause in clauses.items()
        if not texts or any(_names(text, name) for text in texts)
        for seed in range(first, first + (seeds or clause.seeds))
    ]
    names = [name for name, _ in pairs]
    return mapper(partial(compare, cache_folder=cache_folder), names, [seed for _, seed in pairs])


def _names(text, name):
    if text in all_clauses():
        return text == name
    return text in name or text == read_step(all_clauses()[name].step).item


def table(outcomes):
    """Return the counts for each item, and their totals, as text."""
    items = sorted({outcome.item for outcome in outcomes})
    groups = {item: [each for each in outcomes if each.item == item] for item in items}
    lines = [f"{'item':24}" + "".join(f"{title:>12}" for title in _COLUMNS)]
    for title, group in (groups | {"total": outcomes}).items():
        cells = (round(sum(map(count, group))) for count in _COLUMNS.values())
        lines.append(f"{title:24}" + "".join(f"{cell:12}" for cell in cells))
    return "\n".join(lines)
