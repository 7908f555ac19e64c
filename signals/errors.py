"""The error for anything that a user wrote or chose wrongly."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message is complete: it is shown as it is, with no traceback."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest choice, or else lists them."""
    by_case = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold()[:80], by_case, n=1, cutoff=0.7)
    if near:
        return f"Did you mean '{by_case[near[0]]}'?"
    return f"Choose from: {', '.join(by_case.values())}." if by_case else "There is no choice."


def printable(text: str) -> str:
    """Return a user's text with each control character replaced, so that no terminal obeys it."""
    return "".join(c if c.isprintable() or c in "\n\u00a0\u3000" else "\ufffd" for c in text)
