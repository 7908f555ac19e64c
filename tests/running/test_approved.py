"""A sequence's hash, a station's approved sequences, and serials as scanners send them."""

import hashlib
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import ecgtester
from ecgtester.cli import app
from ecgtester.files.bundled import locate
from ecgtester.files.load import load_profile, load_sequence, load_station
from ecgtester.running.line import fixture_for
from ecgtester.signals.errors import InputError
from support.runs import write

GAIN = """\
eut: eut.yaml
steps:
  - id: sensitivity
    with: {amplitude: 1 mVpp, frequency: 10 Hz, gain: 10 mm/mV}
    limits: {deviation: 5 %}
"""
EUT = "{leads: I, rate: 500 Hz, capture: {driver: simulated}, simulation: {gain_error: 9 %}}"
GS1 = "010950600013435210L7\x1d21A1042"


def cli(*words, typed=None, status=0):
    done = CliRunner().invoke(app, [*map(str, words), "--json"], input=typed)
    assert done.exit_code == status, done.output
    return [json.loads(line) for line in done.stdout.splitlines()]


def sequence_in(folder, text=GAIN):
    folder.mkdir()
    write(folder, EUT, "eut.yaml")
    return write(folder, text, "gain.yaml")


def station_with(folder, entries):
    text = locate("station", "simulated").read_text(encoding="utf-8")
    return write(folder, f"{text}\napproved_sequences: {entries}\n", "bench.yaml")


@pytest.fixture
def strict(tmp_path):
    return sequence_in(tmp_path / "strict")


@pytest.fixture
def loose(tmp_path):
    return sequence_in(tmp_path / "loose", GAIN.replace("5 %", "50 %"))


@pytest.fixture
def station(tmp_path, strict):
    return station_with(tmp_path, f"[gain@{load_sequence(strict).digest[:12].upper()}]")


def test_a_copy_with_a_wider_limit_has_its_own_hash_and_yield(strict, loose):
    (failed,) = cli("line", strict, typed="A\n", status=1)
    (passed,) = cli("line", loose, typed="B\n")
    stored = Path(failed["folder"], "sequence.yaml").read_bytes()
    assert failed["sequence_hash"] == hashlib.sha256(stored).hexdigest()
    yields = {each["sequence_hash"]: each["first_pass_yield"] for each in cli("results", "stats")}
    assert yields == {failed["sequence_hash"]: 0, passed["sequence_hash"]: 100}
    for command in ("list", "stats"):
        shown = CliRunner().invoke(app, ["results", command]).stdout
        assert all(f"gain@{digest[:12]}" in shown for digest in yields)


def test_comments_and_layout_leave_the_hash_alone(tmp_path, strict):
    copy = sequence_in(tmp_path / "copy", "# Ours.\n" + GAIN.replace("1 mVpp", "1000 uVpp"))
    assert cli("check", copy)[0]["sequence_hash"] == load_sequence(strict).digest


def test_a_line_refuses_a_sequence_that_is_not_listed(station, loose):
    assert not cli("line", loose, "--station", station, typed="A\n", status=2)
    with pytest.raises(InputError, match=r"gain@\w{12} is not approved for the station bench"):
        ecgtester.open_line(loose, station=station)
    assert not cli("line", loose, "--station", "simulated", "--station", station, status=2)


@pytest.mark.parametrize(
    "key, value",
    [
        ("sensitivity.limits.deviation", "50 %"),
        ("eut.gain_error", "0 %"),
        ("station.approved_sequences", "0123456789ab"),
    ],
)
def test_a_line_with_a_list_takes_no_override(station, strict, key, value):
    assert not cli("line", strict, "--station", station, "--set", f"{key}={value}", status=2)
    with pytest.raises(InputError, match=f"--set {key}"):
        ecgtester.open_line(strict, station=station, overrides={key: value})


@pytest.mark.slow
def test_a_listed_sequence_runs_and_another_says_unapproved(station, strict, loose):
    (listed,) = cli("line", strict, "--station", station, typed="A\n", status=1)
    (again,) = cli("judge", listed["folder"], status=1)
    assert again["sequence_hash"] == listed["sequence_hash"]
    assert "unapproved" not in listed["label"] + again["label"]
    assert "unapproved" in cli("run", loose, "--station", station)[0]["label"]


@pytest.mark.parametrize("entries", ["", "[]", "[gain]", "[gain@0123]", "{gain: yes}"])
def test_a_list_that_pins_nothing_is_refused(tmp_path, entries):
    with pytest.raises(InputError, match=r"bench\.yaml"):
        load_station(station_with(tmp_path, entries))


@pytest.mark.parametrize("digits", ["000123456789", "12345678e123"])
def test_a_hash_that_looks_like_a_number_stays_text(tmp_path, digits):
    assert load_station(station_with(tmp_path, f"[{digits}]")).approved_sequences == (digits,)


def test_with_one_fixture_a_colon_is_part_of_the_serial(loose):
    assert cli("line", loose, typed="1:AB\n")[0]["serial"] == "1:AB"
    assert fixture_for("2:AB", [None], 5) == (0, "2:AB")
    assert fixture_for("2:1:AB", [None, None], 0) == (1, "1:AB")


def test_a_gs1_barcode_is_kept_whole_and_found_again(loose):
    (result,) = cli("line", loose, "--pattern", r"01\d{14}10\w+\x1d21\w+", typed=f"{GS1}\r")
    assert (result["serial"], result["scanned"]) == ("010950600013435210L7<GS>21A1042", GS1)
    for form in (GS1, result["serial"]):
        assert len(cli("results", "list", "--serial", form)) == 1
    with pytest.raises(InputError, match="control character"):
        load_profile(loose.with_name("eut.yaml")).checked_serial("A\x1bB")
