"""A command says what went wrong, and advises only what the user can do with it."""

import re
from types import SimpleNamespace

import pytest

from ecgtester.cli.tables import _step_rows
from ecgtester.files.bundled import bundled
from ecgtester.model.measurement import Measurement
from support.runs import write


@pytest.mark.slow
def test_a_headless_error_gives_its_reason(cli, tmp_path):
    (tmp_path / "exports").mkdir()
    profile = "leads: [I]\nrate: 500 Hz\ncapture: {driver: folder, path: exports, length: 10 s}\n"
    write(tmp_path, profile, "folder.yaml")
    done = cli("line short.yaml --headless --eut folder.yaml", status=3, typed="B7\n")
    assert re.fullmatch(r"B7\tERROR [^\t]*\t[\w, -]+\n", done.stdout)
    assert done.stderr.count("B7: Nobody answered the prompt") == 1


@pytest.mark.slow
def test_the_line_advises_a_sequence_that_works(cli, tmp_path):
    slow = "--set 'eut.rate=250 Hz'"
    said = cli(f"line end-of-line --headless {slow}", status=2, typed="").stderr
    assert "end-of-line: step '" in said
    assert not any(text in said for text in ("--only", "--skip-unsupported", ".yaml"))
    write(tmp_path, "\n".join(re.findall(r"`((?:extends|drop): .*?)`", said)), "rest.yaml")
    cli(f"line rest.yaml --headless {slow}", typed="")


@pytest.mark.parametrize(
    ("start", "step", "advice"),
    [
        ("extends: iec60601-2-25", "id: biological-intervals, database: cse", "under 'with'"),
        ("", "id: biological-intervals, from: iec60601-2-25, database: cse", "under 'with'"),
        ("", "id: quiet, item: noise, noise: 10 uVpp", "under 'limits'"),
        ("", "id: noise, titel: Quiet", "Did you mean 'title'?"),
        ("", "id: no-such-item, database: cse", "unknown key 'database'"),
    ],
)
def test_a_key_at_the_top_of_a_step_is_shown_its_place(refusal, tmp_path, start, step, advice):
    write(tmp_path, f"{start}\nsteps:\n  - {{{step}}}\n", "mine.yaml")
    said = refusal("run mine.yaml")
    assert "line 3" in said and advice in said


def test_a_row_says_why_a_value_within_its_limit_failed():
    silent = Measurement("shift", 0.03, "mV", high=0.1, flaw="the lead is silent")
    good = Measurement("shift", 0.05, "mV", high=0.1)
    step = SimpleNamespace(id="impulse", verdict=silent.verdict, measurements=[good, silent])
    assert list(map(str, _step_rows(step)[1][3:])) == ["1 of 2 failed", "the lead is silent"]


def test_check_gives_many_untested_clauses_by_their_titles(cli, tmp_path):
    entries = [f"  c{n}: {{clause: 20{n}, title: Title{n}, reason: Why{n}.}}\n" for n in range(9)]
    write(tmp_path, "extends: short.yaml\nnot_tested:\n" + "".join(entries), "mine.yaml")
    brief = cli("check mine.yaml --eut one.yaml").stdout
    assert all(f"Title{n}" in brief for n in range(9)) and "Why" not in brief
    assert "Why8." in cli("check mine.yaml --eut one.yaml --not-tested").stdout


def test_init_copies_the_station_that_is_named(cli, refusal, tmp_path):
    assert "ni-9264" in refusal("init bench --station ni-9246")
    cli("init bench --station ni-9264")
    copy = (tmp_path / "bench" / "station.yaml").read_text(encoding="utf-8")
    assert copy.endswith(bundled("station")["ni-9264"].read_text(encoding="utf-8"))
    cli("check bench/station.yaml")
