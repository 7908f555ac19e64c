import shlex

import pytest
from typer.testing import CliRunner

from ecgtester.cli import app
from support.runs import ONE_LEAD, SHORT_SEQUENCE, write


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command line in a folder with `short.yaml`, and with `home` for stored runs."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ECGTESTER_HOME", str(tmp_path / "home"))
    write(tmp_path, SHORT_SEQUENCE, "short.yaml")
    write(tmp_path, ONE_LEAD, "one.yaml")

    def invoke(line, status=0, typed=None):
        done = CliRunner().invoke(app, shlex.split(line), input=typed, catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done

    return invoke


@pytest.fixture
def refusal(cli, tmp_path):
    """The one line with which a command is refused, having run nothing."""

    def message(line):
        done = cli(line, status=2)
        assert done.stdout == ""
        assert len(done.stderr.splitlines()) == 1
        assert not (tmp_path / "home").exists()
        return done.stderr

    return message
