"""Words in letters large enough to read across a room."""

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


def large(word: str, width: int, height: int) -> str:
    """As large as fits so many cells, which are twice as high as wide."""
    rows = [".".join(_FONT[letter].split()[row] for letter in word) for row in range(5)]
    size = min(width // len(rows[0]), 2 * height // 5)
    if size < 1:
        return word
    dots = ["".join(dot * size for dot in row) for row in rows for _ in range(size)]
    pairs = zip(dots[::2], [*dots[1::2], "." * len(dots[0])], strict=False)
    cells = {"..": "\u00a0", "#.": "▀", ".#": "▄", "##": "█"}
    return "\n".join("".join(cells[a + b] for a, b in zip(*pair, strict=True)) for pair in pairs)
