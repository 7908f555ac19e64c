"""The clauses that a sequence does not test, wherever its verdict is shown."""

import json
from pathlib import Path

import pypdf
import pytest

from support.runs import SHORT_SEQUENCE, write

ENTRY = {"id": "emc", "clause": "202", "title": "EMC <b>[red]", "reason": "No chamber."}
LISTING = "not_tested:\n  emc: {clause: 202, title: 'EMC <b>[red]', reason: No chamber.}\n"
WARNING = "A pass does not show conformity"


@pytest.fixture
def mine(tmp_path):
    return write(tmp_path, LISTING + SHORT_SEQUENCE, "mine.yaml")


def test_check_lists_them(cli, mine):
    assert json.loads(cli("check mine.yaml --eut one.yaml --json").stdout)["not_tested"] == [ENTRY]
    shown = cli("check mine.yaml --eut one.yaml").stdout
    assert all(text in shown for text in (WARNING, "202", ENTRY["title"], ENTRY["reason"]))
    assert WARNING not in cli("check short.yaml --eut one.yaml").stdout


@pytest.mark.slow
def test_the_record_keeps_them_without_the_file(cli, mine):
    result = json.loads(cli("run mine.yaml --eut one.yaml --json").stdout)
    assert (result["not_tested"], result["label"]) == ([ENTRY], "PASS (simulated)")
    mine.unlink()
    assert WARNING in cli("results show last").stdout
    assert json.loads(cli("judge last --json").stdout)["not_tested"] == [ENTRY]
    cli("report last --out r.html --out r.pdf")
    html = Path("r.html").read_text(encoding="utf-8")
    assert WARNING in html and "EMC &lt;b&gt;[red]" in html
    pages = " ".join(page.extract_text() for page in pypdf.PdfReader("r.pdf").pages)
    assert WARNING in pages and ENTRY["title"] in pages
