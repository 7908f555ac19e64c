"""Puts a group's figures in docs/figures.md, in the table below the comment that names it."""

import re
import sys
from pathlib import Path

from harness import HEADING

PAGE = Path(__file__).parents[2] / "docs" / "figures.md"


def renew(group, figures, page=PAGE):
    mark = f"<!-- benchmark: {group} -->\n\n"
    rows = (re.sub(" +", " ", str(row)) + "\n" for row in (HEADING, *figures))
    table = mark + re.sub("-{4,}", "---", "".join(rows))
    text = page.read_text(encoding="utf-8")
    text, count = re.subn(re.escape(mark) + r"(\|.*\n)+", lambda _: table, text)
    if count:
        page.write_text(text, encoding="utf-8")
    else:
        print(f"{page.name} has no table of its own for {group}. Copy by hand.", file=sys.stderr)
