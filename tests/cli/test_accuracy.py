import json
from pathlib import Path

import pytest

from support.needs import real_data
from support.slow import slow_except


def test_measure(cli):
    cli("render ANE20000 --out a.csv")
    found = json.loads(cli("measure a.csv --json --plot a.png").stdout)
    assert {"file", "heart_rate", "intervals_ms", "axes_deg", "leads"} <= found.keys()
    assert found["intervals_ms"]["qrs"] == pytest.approx(94, abs=4)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert "60 /min" in cli("measure missing.csv a.csv", status=2).stdout


def test_score_beats(cli):
    shown = cli(f"score beats {real_data('ec57')} --test dev").stdout
    assert "Ventricular runs" in shown and "left out of the totals: 102, 217" in shown


def test_score_beats_names_a_missing_file(refusal):
    assert "100.mine cannot be read" in refusal(f"score beats {real_data('ec57')} --test mine")


@slow_except("8-1")
@pytest.mark.parametrize(("shift", "status"), [(0, 0), (8, 1)])
def test_a_function_stands_in_for_the_eut(cli, shift, status):
    code = "from ecgtester.signals.measuring.program import measure\n"
    code += f"def mine(ecg): return {{'qrs': measure(ecg).intervals['qrs'] + {shift}}}\n"
    Path("mine.py").write_text(code, encoding="utf-8")
    report = json.loads(cli("score measurements --function mine.py:mine --json", status).stdout)
    assert [step["verdict"] for step in report["steps"]] == ["skipped", "fail" if shift else "pass"]


def test_records_that_the_eut_left_out_count_against_it(cli):
    rows = ["record,qt_ms", *(f"{n},{400 + n}" for n in range(30))]
    Path("true.csv").write_text("\n".join(rows), encoding="utf-8")
    for kept, status in ((23, 0), (22, 1)):  # 8 may be removed
        Path("eut.csv").write_text("\n".join(rows[:kept]), encoding="utf-8")
        assert "stand-in" in cli("score measurements eut.csv --reference true.csv", status).stdout


def test_score_diagnoses(cli):
    Path("a.csv").write_text("record,labels\n1,[red]\n2,\n", encoding="utf-8")
    assert "[red]" in cli("score diagnoses a.csv a.csv").stdout
