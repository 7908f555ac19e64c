"""`run`, `list`, `check` and `init`: their output and exit status."""

import json
import re
import shutil
from pathlib import Path

import pytest

from support.runs import SHORT_SEQUENCE, write
from support.slow import slow_except

RUN = "run short.yaml --only gain --eut one.yaml"
NOISY_HALVING = """\
print("imported")
def make(rate, leads):
    print("powered")
    return lambda block: print("block") or block / 2
"""


@pytest.mark.parametrize(
    ("flags", "status", "last_line"),
    [
        ("", 0, "PASS (simulated, partial)"),
        ("--set eut.gain_error=6%", 1, "FAIL (simulated, partial)"),
        ("--set eut.dead=[RA,LA]", 3, "ERROR (simulated, partial)"),
        ("--set gain.limits.deviation=9%", 0, "PASS (simulated, partial, overridden)"),
    ],
)
def test_the_verdict_ends_the_output_and_sets_the_status(cli, flags, status, last_line):
    done = cli(f"{RUN} {flags}", status)
    assert done.stdout.splitlines()[-1].startswith(last_line)
    assert f"gain: {last_line.split()[0]} (simulated)" in done.stderr
    assert "Traceback" not in done.output


def test_run_json_is_the_stored_result(cli, tmp_path):
    (line,) = cli(f"{RUN} --serial A1042 --json").stdout.splitlines()
    result = json.loads(line)
    folder = Path(result["folder"])
    assert folder.is_relative_to(tmp_path / "home")
    assert result == json.loads((folder / "result.json").read_text(encoding="utf-8"))
    head = {"format": 1, "verdict": "pass", "simulated": True, "serial": "A1042"}
    assert head.items() <= result.items()
    (measurement,) = result["steps"][0]["measurements"]
    assert {"name": "deviation", "unit": "%", "low": -5, "high": 5}.items() <= measurement.items()
    assert measurement["where"]["lead"] == "I"


@pytest.mark.parametrize(("typed", "verdict"), [("\n", "PASS"), ("n\n", "ABORTED"), ("", "ERROR")])
def test_a_prompt_reads_standard_input(cli, typed, verdict):
    done = cli(f"{RUN} --set gain.prompt=Connect.", 0 if verdict == "PASS" else 3, typed)
    assert "Connect." in done.stderr
    assert done.stdout.splitlines()[-1].startswith(verdict)


@slow_except("../x", "[red]")
@pytest.mark.parametrize("serial", ["../x", "[red]", "[/]", "C:\\NUL", "序列", "9" * 200])
def test_a_serial_stays_text(cli, tmp_path, serial):
    assert f"serial {serial}," in cli(f"{RUN} --out out --serial '{serial}'").stdout
    (path,) = tmp_path.rglob("result.json")
    assert path.parent.parent == tmp_path / "out"
    assert json.loads(path.read_text(encoding="utf-8"))["serial"] == serial


def test_schema(cli):
    assert "steps" in json.loads(cli("schema sequence").stdout)["properties"]


def test_list(cli):
    rows = [json.loads(line) for line in cli("list --json").stdout.splitlines()]
    names = {(row["kind"], row["name"]) for row in rows}
    assert {("sequence", "essentials"), ("station", "simulated"), ("eut", "cardiograph")} <= names
    table = cli("list").stdout
    for row in rows:
        assert row["title"] in table
    for kind, name in {row["kind"]: row["name"] for row in rows}.items():
        assert json.loads(cli(f"check {name} --json").stdout)["kind"] == kind


def test_check_foretells_the_bench_time_and_runs_nothing(cli, tmp_path):
    expected = json.loads(cli(f"{RUN.replace('run', 'check')} --json").stdout)["bench_seconds"]
    assert not (tmp_path / "home").exists()
    taken = json.loads(cli(f"{RUN} --json").stdout)["bench_seconds"]
    assert taken == pytest.approx(expected, rel=0.1)


def test_the_starter_files_run_and_edits_take_effect(cli, refusal, tmp_path):
    cli("init new/lab")
    profile = tmp_path / "new/lab/eut.yaml"
    edited = profile.read_text(encoding="utf-8").replace("gain_error: 0 %", "gain_error: 6 %")
    profile.write_text(edited, encoding="utf-8")
    assert "Nothing was written" in refusal("init new/lab")
    files = "new/lab/sequence.yaml --station new/lab/station.yaml"
    cli(f"run {files} --only sensitivity --set eut.leads=[I]", status=1)


def test_firmware_is_found_from_the_flag_or_beside_the_profile(cli, tmp_path):
    cli("init lab")
    profile = (tmp_path / "lab/eut.yaml").read_text(encoding="utf-8")
    write(tmp_path, profile.replace("firmware: null", "firmware: fw.py:make"), "lab/own.yaml")
    write(tmp_path, NOISY_HALVING, "lab/fw.py")
    shutil.copy("lab/fw.py", "here.py")
    for flags in ("--eut lab/own.yaml", "--eut lab/eut.yaml --set eut.firmware=here.py:make"):
        done = cli(f"{RUN} {flags} --set eut.leads=I --json", status=1)
        (measurement,) = json.loads(done.stdout)["steps"][0]["measurements"]
        assert measurement["value"] == pytest.approx(-50, abs=0.5)
        assert {"imported", "powered", "block"} <= set(done.stderr.split())
        assert json.loads(cli(f"check short.yaml {flags} --json").stdout)["valid"]
    assert json.loads(cli("check lab/own.yaml --json").stdout)["valid"]


def test_firmware_that_raises_is_an_error_with_its_line(cli, tmp_path):
    write(tmp_path, "def make(rate, leads):\n    return lambda block: 1 / 0\n", "fw.py")
    done = cli(f"{RUN} --set eut.firmware=fw.py:make", status=3)
    assert "fw.py, line 2: the firmware raised ZeroDivisionError" in done.stdout
    assert "Traceback" not in done.output


@pytest.mark.parametrize(
    "text",
    [
        "firmware: fw.py:make\n" + SHORT_SEQUENCE,
        "eut: {simulation: {firmware: 'fw.py:make'}}\n" + SHORT_SEQUENCE,
        "eut: fw.py\n" + SHORT_SEQUENCE,
        SHORT_SEQUENCE.replace("item: sensitivity", "item: fw.py:make"),
        SHORT_SEQUENCE.replace("item: sensitivity", "item: fw"),
        SHORT_SEQUENCE.replace("gain: 10 mm/mV", "gain: 10 mm/mV, firmware: 'fw.py:make'"),
        "title: !!python/module:fw\n" + SHORT_SEQUENCE,
    ],
    ids=range(7),
)
def test_a_sequence_cannot_name_code(refusal, tmp_path, text):
    write(tmp_path, "open('ran', 'w').close()\n", "fw.py")
    write(tmp_path, text)
    assert "sequence.yaml, line" in refusal("run sequence.yaml")
    assert not (tmp_path / "ran").exists()


def test_a_bug_of_ours_does_not_exit_as_a_failed_eut(cli, monkeypatch):
    monkeypatch.setattr("ecgtester.planning.plan.prepare", lambda *_, **__: 1 / 0)
    assert "ZeroDivisionError" in cli(RUN, status=3).stderr


@pytest.mark.parametrize("name", ["sequence.yaml", "station.yaml", "eut.yaml"])
def test_a_file_from_notepad_with_its_titles_blanked_is_valid(cli, name):
    cli("init .")
    text = re.sub(r"(title|clause):.*", r"\1:", Path(name).read_text(encoding="utf-8"))
    Path(name).write_text(text, encoding="utf-16", newline="\r\n")
    assert "is a valid" in cli(f"check {name}").stdout
