"""`measure` says which part of a record it took."""

import json

from ecgtester.cli import measuring


def test_a_long_record_is_measured_in_part_and_that_is_said(cli, monkeypatch):
    monkeypatch.setattr(measuring, "_LONGEST", 4.0)
    cli("render ANE20000 --out long.csv --duration 10 --rate 250")
    first = cli("measure long.csv")
    assert "from 0 s to 4 s of 10 s" in first.stdout
    assert "--start" in first.stderr

    chosen = cli("measure long.csv --start 5 --length 3 --json --age 40")
    found = json.loads(chosen.stdout)
    assert (found["start_s"], found["length_s"], found["record_s"]) == (5, 3, 10)
    assert chosen.stderr == ""
    assert "statements" in found  # an age asks for them
