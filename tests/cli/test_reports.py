"""`report`, and the `results` commands that compare, export and verify."""

import csv
import io
import json
from pathlib import Path
from xml.etree import ElementTree

import pypdf
import pytest

HOSTILE = "=1+1 <b>x</b> [red] ../y"


@pytest.fixture
def failed(cli):
    flags = (
        "--only sensitivity --only frequency-response --only lead-network --set eut.swapped=[V1,V2]"
    )
    return json.loads(
        cli(f"run end-of-line {flags} --serial '{HOSTILE}' --operator 王芳 --json", 1).stdout
    )


def test_users_text_stays_text_in_every_form(cli, failed, tmp_path):
    assert Path(failed["folder"]).parent == tmp_path / "home" / "runs"
    cli("report last --out r.html --out r.pdf --out r.csv --out r.xml")
    html = Path("r.html").read_text(encoding="utf-8")
    assert (
        "&lt;b&gt;x" in html
        and "<b>" not in html
        and "http" not in html.replace("base64", "\0").split("\0")[0]
    )
    pages = " ".join(page.extract_text() for page in pypdf.PdfReader("r.pdf").pages)
    assert HOSTILE in pages
    for text in (html, pages):
        for said in (
            "王芳",
            "FAIL (simulated",
            "V1 and V2 are exchanged",
            "Not run",
            "SHA-256",
            "±0.75 %",
            "Signature",
        ):
            assert said in text
    rows = list(csv.DictReader(io.StringIO(Path("r.csv").read_text(encoding="utf-8-sig"))))
    assert {row["serial"] for row in rows} == {f"'{HOSTILE}"}
    suite = ElementTree.parse("r.xml").find("testsuite")
    assert HOSTILE in suite.get("name") and (suite.get("failures"), suite.get("skipped")) == (
        "3",
        "8",
    )
    assert HOSTILE in cli("results list").stdout and HOSTILE in cli("results show last").stdout


def test_two_runs_compared_and_a_chart(cli):
    ids = [
        json.loads(
            cli(
                f"run short.yaml --only gain --eut one.yaml --serial A{n} --json"
                f" --set eut.gain_error={n}%",
                n > 5,
            ).stdout
        )["folder"][-6:]
        for n in (1, 7)
    ]
    verdicts, step, deviation = json.loads(cli(f"results compare {ids[0]} {ids[1]} --json").stdout)
    assert (verdicts["first"][:4], step["second"]) == ("PASS", "FAIL")
    assert float(deviation["change"].split()[0]) == pytest.approx(6, abs=0.1)
    cli(f"report {ids[0]} --compare {ids[1]} --out r.html")
    assert "differs" in Path("r.html").read_text(encoding="utf-8")
    assert "(simulated)" in cli("results stats --plot t.png").stdout and Path("t.png").exists()


@pytest.mark.parametrize("command", ["report", "judge", "results show", "results export"])
def test_nothing_is_built_on_a_changed_record(cli, command):
    folder = json.loads(cli("run short.yaml --only gain --set eut.leads=I --json").stdout)["folder"]
    with Path(folder, "journal.jsonl").open("a", encoding="utf-8") as file:
        file.write("{}\n")
    assert "journal.jsonl was changed" in cli(f"{command} last", 2).stderr
    assert Path(folder).name in cli("results verify", 1).stdout


def test_a_password_in_a_faulty_address_is_not_printed(refusal):
    assert "ss" not in refusal("results sync postgresql://me:pa@ss@127.0.0.1/x").replace(
        "assword", ""
    )


def test_nor_on_one_that_lost_its_seal(cli):
    folder = json.loads(cli("run short.yaml --only gain --set eut.leads=I --json").stdout)["folder"]
    Path(folder, "seal.json").unlink()
    assert "has no seal" in cli(f"report {folder}", 2).stderr


@pytest.mark.slow
def test_a_reissue_shows_the_approver_and_names_the_original(cli):
    cli("run short.yaml --only gain --eut one.yaml")
    cli("report last --out first.html")
    first = Path("first.html").read_text(encoding="utf-8")
    assert "none on the record" in first and "Signed with this station" in first
    cli("results sign last --name 'A. Approver' --comment 'Traces read'")
    assert "--changed" in cli("report last --replaces R-7", 2).stderr
    cli("report last --out r.pdf --replaces R-7 --changed 'The approval was added.'")
    pages = [" ".join(page.extract_text().split()) for page in pypdf.PdfReader("r.pdf").pages]
    assert "replaces report R-7. Changed: The approval was added." in pages[0]
    assert "Approval A. Approver: approved" in pages[0]
    assert "Comment: Traces read" in pages[-1]
