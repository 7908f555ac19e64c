"""Follow each guide as its reader would, in an empty folder.

A block of Python or YAML is saved under the name in its first line. A block of `sh` is run, and
the blocks of `text` after it must appear in what it printed, with `...` for anything.
"""

import re
import shlex
import subprocess
import sys

import pytest

from support.needs import FULL, ROOT

# The first run screens two more units as the production line does, so it waits for the long form.
PAGES = sorted((ROOT / "docs" / "guides").glob("*.md"))
GUIDES = [page for page in PAGES if FULL or page.stem != "first-run"]
BLOCK = re.compile(r"(?ms)^```(\w+)\n(.*?)^```$")
COMMAND = re.compile(r"(?:echo (\S+) \| )?ecgtester (.*?)(?: +# exits with (\d))?")
PERFECT_READINGS = "10 10\n" * 50  # 1 mV at 10 mm/mV in two leads; it also serves as Enter


def follow(command, folder):
    piped, arguments, status = COMMAND.fullmatch(command).groups()
    words = shlex.split(arguments)
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", "from ecgtester.cli import main; main()", *words],
        input=f"{piped}\n" if piped else PERFECT_READINGS,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        cwd=folder,
        check=False,
    )
    assert done.returncode == int(status or 0), (command, done.stdout)
    if "--out" in words:
        assert (folder / words[words.index("--out") + 1]).exists(), command
    return done.stdout


def shows(printed, line):
    pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
    return any(re.match(pattern, " ".join(each.split()) + " ") for each in printed.splitlines())


@pytest.mark.slow
@pytest.mark.parametrize("guide", GUIDES, ids=lambda path: path.stem)
def test_a_guide_can_be_followed_to_its_end(guide, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    printed = ""
    for kind, block in BLOCK.findall(guide.read_text(encoding="utf-8")):
        lines = block.splitlines()
        if kind == "sh":
            printed = "".join(follow(command, tmp_path) for command in lines)
        elif kind == "text":
            assert not [line for line in lines if not shows(printed, line)], printed
        else:
            (tmp_path / lines[0].removeprefix("# ")).write_text(block, encoding="utf-8")
    assert printed
