"""The examples and the manual's scripts, in a folder with modules named like our own folders."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from support.needs import FULL, ROOT

EXAMPLES = ROOT / "docs" / "examples"
PRINTS = {
    "sweep.py": "PASS (simulated) sweep.html",
    "batch.py": "110 /min",
    "custom_item.py": "PASS (simulated)",
    "new_eut.py": "3 µVrms",
    "end_of_line.py": "A1003 PASS",
    "test_firmware.py": "2 passed",
}


@pytest.fixture
def python(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "drivers").mkdir()
    for name in ("drivers/__init__.py", "signals.py", "config.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')", encoding="utf-8")

    def run(*arguments):
        env = os.environ | {"PYTHONUTF8": "1"}
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=env,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


NAMES = sorted(path.name for path in EXAMPLES.glob("*.py"))
COMMANDS = """
import sys
from ecgtester.cli.commands import app
for command in sys.argv[1:]:
    assert not app(command.split(), standalone_mode=False)
"""
IN_TURN = """
import runpy, sys, pytest
for name in sys.argv[1:]:
    pytest.main([name]) if name.startswith("test") else runpy.run_path(name, run_name="__main__")
    print("\\f")
"""


@pytest.mark.slow
@pytest.mark.parametrize("names", [[name] for name in NAMES] if FULL else [NAMES], ids=" ".join)
def test_examples(python, names):
    """In one process, since starting Python and SciPy takes longer than most of them."""
    for name, printed in zip(names, python("-c", IN_TURN, *names).split("\f")[:-1], strict=True):
        assert PRINTS[name] in printed


def test_the_scripts_in_the_manual(capsys):
    pages = ((ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/sdk.md"))
    for script in re.findall(r"(?s)```python\n(.*?)```", "".join(pages)):
        exec(script, {})
    assert [line[:4] for line in capsys.readouterr().out.splitlines()] == ["PASS", "FAIL", "PASS"]


@pytest.mark.slow
def test_another_package_adds_an_item_and_a_capture(python, tmp_path):
    """Its metadata is as pip leaves it, in a folder that Python searches."""
    (package := tmp_path / "acme-1.0.dist-info").mkdir()
    (package / "METADATA").write_text("Name: acme\nVersion: 1.0\n", encoding="utf-8")
    points = "[ecgtester.items]\ncompression = custom_item:ITEM\n"
    points += "[ecgtester.captures]\nacme = new_eut:Section\n"
    (package / "entry_points.txt").write_text(points, encoding="utf-8")
    printed = python(
        "-c", COMMANDS, "run custom_item.yaml", "play sine --eut new_eut.yaml --duration 0.2"
    )
    assert "PASS (simulated)" in printed and "Captured" in printed
