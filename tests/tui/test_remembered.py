"""The terminal UI starts from its flags, or else from the last choice."""

from contextlib import nullcontext

import pytest
from typer.testing import CliRunner

from ecgtester.cli.commands import app as commands
from ecgtester.model.storage import home
from ecgtester.tui import app as tui
from ecgtester.tui.remembered import recall, remember
from support.needs import ROOT


def test_a_flag_is_used_and_remembered_from_another_folder(tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(tui, "own_terminal", nullcontext)
    monkeypatch.setattr(tui.gc, "set_threshold", lambda count: None)
    monkeypatch.setattr(tui.TesterApp, "run", lambda app: opened.append(app.workbench.choice[:2]))
    eut = tmp_path / "mine.yaml"
    eut.touch()
    monkeypatch.chdir(tmp_path)
    CliRunner().invoke(commands, ["--station", "by-hand", "--eut", "mine.yaml"])
    monkeypatch.chdir(ROOT)
    CliRunner().invoke(commands, [])
    CliRunner().invoke(commands, ["--station", "simulated"])
    assert opened == [("by-hand", str(eut)), ("by-hand", str(eut)), ("simulated", str(eut))]
    eut.unlink()
    names, (notice,) = recall()
    assert "eut" not in names
    assert "mine.yaml" in notice


@pytest.mark.parametrize(
    ("words", "message"),
    [("--eut none.yaml", "no such file"), ("--station by-hand list", "after 'list'")],
)
def test_a_flag_that_cannot_be_followed_is_refused(words, message):
    result = CliRunner().invoke(commands, words.split())
    assert result.exit_code == 2
    assert message in result.output


def test_the_first_format_opens_and_a_damaged_file_is_passed_over():
    remember("essentials", "simulated", None)
    path = home() / "terminal-ui.json"
    sample = (ROOT / "tests/project/stored/terminal-ui-1" / path.name).read_bytes()
    path.write_bytes(sample)
    assert recall() == ({"sequence": "end-of-line", "station": "simulated", "eut": "patch"}, [])
    path.write_bytes(sample[:30])
    assert recall() == ({}, [])
