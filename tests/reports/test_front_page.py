"""Page 1 of a report, its identity on every page, and its fonts."""

import io
from dataclasses import replace

import pypdf
import pytest

import ecgtester
from ecgtester.reports.content import content
from ecgtester.reports.html import as_html
from ecgtester.reports.issue import Issue
from ecgtester.reports.parts import Content, Facts, Section, Table, quoted
from ecgtester.reports.pdf import as_pdf
from ecgtester.signals.errors import InputError

BLANK = Content("T", "run", "PASS", "PASS (simulated)", [], [], "R-7", "2026-01-31", "A1")


def pages_of(report):
    reader = pypdf.PdfReader(io.BytesIO(as_pdf(report)))
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def saying(*parts):
    return replace(BLANK, sections=[Section("S", "", parts)])


def run(tmp_path, monkeypatch, *args, **more):
    monkeypatch.setenv("ECGTESTER_HOME", str(tmp_path))
    return ecgtester.run(*args, **more).folder


@pytest.mark.slow
def test_page_1_says_what_failed_and_what_was_changed(tmp_path, monkeypatch):
    changes = {"eut.gain_error": "8 %", "sensitivity.limits.deviation": "6 %"}
    folder = run(tmp_path, monkeypatch, "end-of-line", only=["sensitivity"], overrides=changes)
    first = pages_of(content(folder))[0].partition("Summary")[0]
    for said in (
        "What failed Likely cause: Gain",
        "±6 %",
        "eut.gain_error=8 %; sensitivity.limits.deviation=6 %",
        "Unlike the default: gain error 8 % Decision rule Simple acceptance",
        "Laboratory not given",
        "Clauses not tested In whole or in part: 201.8.5.5",
        "only for the item tested",
    ):
        assert said in first


@pytest.mark.slow
def test_what_was_declared_is_set_apart(tmp_path, monkeypatch):
    folder = run(tmp_path, monkeypatch, "iec60601-2-25", only=["sampling", "ruling"])
    report = content(folder)
    assert report.sections[0].title == "Identification"  # nothing failed
    tables = [p for s in report.sections for p in s.parts if isinstance(p, Table) and p.headings]
    marked = [(" ".join(r), n in t.declared) for t in tables for n, r in enumerate(t.rows)]
    assert {tinted for row, tinted in marked if "declared in the profile" in row} == {True}
    assert {tinted for row, tinted in marked if "measured on the trace" in row} == {False}
    assert b'<tr class="declared">' in as_html(report)


def test_every_page_has_the_identity_and_its_count_and_the_last_an_end():
    pages = pages_of(saying(Table(("N",), [(str(n),) for n in range(70)], (100,))))
    assert len(pages) == 2
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of 2" in page
        assert "Report R-7, issued 2026-01-31, serial A1 PASS (simulated)" in page
        assert ("End of report R-7" in page) == (number == 2)


@pytest.mark.parametrize(
    "name", ["สมชาย", *(pytest.param(name, marks=pytest.mark.slow) for name in ("王芳", "김민준"))]
)
def test_the_fonts_that_a_name_needs_are_embedded(name):
    page = pypdf.PdfReader(io.BytesIO(as_pdf(saying(f"By {name}")))).pages[0]
    assert name in page.extract_text() and "could not be drawn" not in page.extract_text()
    for font in page["/Resources"]["/Font"].values():
        assert "/FontFile2" in font.get_object()["/FontDescriptor"]


@pytest.mark.parametrize(("character", "code"), [("न", "[U+0928]"), ("ש", "[U+05E9]")])
def test_a_character_that_cannot_be_drawn_is_named(character, code):
    (page,) = pages_of(saying(Facts([("Operator", f"a{character}")])))
    assert f"could not be drawn, and stand as their Unicode numbers: {code}" in page
    assert f"Operator a{code}" in page


def test_thai_spoils_neither_its_own_long_words_nor_the_latin_beside_it():
    long = "น้ำที่ปั่น" * 60
    (page,) = pages_of(saying(long, "สมชาย tested first"))
    assert long in page.replace(" ", "") and "tested first" in page


def test_a_serial_stays_text_in_the_style_sheet():
    page = as_html(replace(BLANK, serial='"; }</style><b>')).decode()
    assert page.count("</style>") == 1 and "<b>" not in page and '"; }' not in page


def test_a_reissue_has_its_own_number_and_a_reason():
    first = Issue(time="2026-01-31T10:00:00+01:00").number("x_y_abc123", None)
    assert first == "abc123-20260131-090000"
    assert Issue(first, "The customer's name.").number("x_y_abc123", None) != first
    with pytest.raises(InputError, match="number of its own"):
        Issue("R-7", "The customer's name.").number("x_y_abc123", "R-7")
    with pytest.raises(InputError, match="what changed"):
        Issue(replaces="R-7")


def test_a_page_that_starts_within_a_section_names_it():
    first, second = pages_of(saying(*["A line."] * 70))
    assert "(continued)" not in first
    assert second.count("S (continued)") == 1


@pytest.mark.parametrize("lines", [47, 48, 49])
def test_a_sentence_stays_with_the_table_that_it_leads_in(lines):
    table = Table(["Why"], [["First row\nof\nfour\nlines"]], [100])
    pages = pages_of(saying(*["A line."] * lines, "These are left out.", table))
    assert any("These are left out. Why First row" in page for page in pages)


def test_a_chain_of_electrodes_is_not_cut_within_a_name():
    chain = "RA+LA+LL+V1+V2+V3+V4+V5+V6"
    (page,) = pages_of(saying(Table(["Where"], [[chain]], [12])))
    assert chain.replace("+", " + ") in page


def test_a_name_in_backticks_is_printed_in_quotes():
    assert quoted("Give `database`, or set `built_in`.") == "Give “database”, or set “built_in”."
