"""Words in letters large enough to read across a room."""

# The rows of dots of each letter, from the top.
_FONT = {
    "A": ".#. #.# ### #.# #.#",
    "B": "##. #.# ##. #.# ##.",
    "D": "##. #.# #.# #.# ##.",
    "E": "### #.. ##. #.. ###",
    "F": "### #.. ##. #.. #..",
    "I": "### .#. .#. .#. ###",
    "L": "#.. #.. #.. #.. ###",
    "O": "### #.# #.# #.# ###",
    "P": "### #.# ### #.. #..",
    "R": "##. #.# ##. #.# #.#",
    "S": "### #.. ### ..# ###",
    "T": "### .#. .#. .#. .#.",
    "Y": "#.# #.# .#. .#. .#.",
}
_FONT_ROWS = 5
# The character that shows an upper and a lower dot in one cell.
_CELLS = {"..": "\u00a0", "#.": "▀", ".#": "▄", "##": "█"}


def large(word: str, width: int, height: int) -> str:
    """Return a word in block letters, as large as fits `width` by `height` cells.

    A cell is twice as high as wide, so it holds two dots. If no size fits, the word stays as it is.
    """
    letters = [_FONT[letter].split() for letter in word]
    rows = [".".join(letter[row] for letter in letters) for row in range(_FONT_ROWS)]
    size = min(width // len(rows[0]), 2 * height // _FONT_ROWS)
    if size < 1:
        return word
    enlarged = []
    for row in rows:
        widened = "".join(dot * size for dot in row)
        enlarged += [widened] * size
    if len(enlarged) % 2:
        enlarged.append("." * len(enlarged[0]))
    lines = []
    for upper, lower in zip(enlarged[::2], enlarged[1::2], strict=True):
        cells = [_CELLS[above + below] for above, below in zip(upper, lower, strict=True)]
        lines.append("".join(cells))
    return "\n".join(lines)
