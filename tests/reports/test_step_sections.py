"""A step's method and tables, in the report of a real run."""

import io

import pypdf
import pytest

import ecgtester
from ecgtester.reports.content import content
from ecgtester.reports.html import as_html
from ecgtester.reports.pdf import as_pdf
from support.runs import write

SEQUENCE = """
format: 1
steps:
  - id: sensitivity
    with: {amplitude: 1 mVpp, frequency: 10 Hz}
    sweep:
      - {gain: 5 mm/mV}
      - {gain: 10 mm/mV}
      - {gain: 20 mm/mV, needs: [neonatal]}
      - {gain: 40 mm/mV}
    limits: {deviation: 5 %}
"""


@pytest.mark.slow
def test_a_report_says_only_what_was_played_and_holds_every_value(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGTESTER_HOME", str(tmp_path))
    result = ecgtester.run(
        write(tmp_path, SEQUENCE), eut="patch", overrides={"eut.gain_error": "8 %"}
    )
    report = content(result.folder)
    pages = pypdf.PdfReader(io.BytesIO(as_pdf(report))).pages
    pdf = " ".join(word for page in pages for word in page.extract_text().split())
    html = as_html(report).decode()
    for text in (pdf, html):
        assert "at 10 Hz was applied to each electrode in turn at 5 and 10 mm/mV, and" in text
        assert "Limit: ±5 %." in text
        assert text.count("✗") == 3  # in the caption, and at each gain
    assert html.count('<td class="FAIL">') >= 2
