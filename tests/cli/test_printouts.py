"""`inspect`, `measure`, `render` and `play` on printouts."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from ecgtester.cli.commands import app
from ecgtester.signals.formats import open_source, read
from ecgtester.signals.overlay import draw_over
from support.needs import program, real_data
from support.printouts import known
from support.printouts.cardiographs import qrs_diagnostic, schiller
from support.printouts.muse import muse
from support.printouts.plots import ecgtizer

BEATS = known.beats()
SCALE = ("--speed", "25 mm/s", "--gain", "10 mm/mV")


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def ecgtester(*words, status=0):
    done = CliRunner().invoke(app, list(map(str, words)))
    assert done.exit_code == status, done.output
    return done


def report(*words):
    return json.loads(ecgtester(*words, "--json").stdout)


def printed(maker=muse, **options):
    path = Path("page.pdf")
    path.write_bytes(maker(BEATS, known.RATE, **options))
    return path


def test_inspect_gives_the_scale_and_each_leads_time():
    page = report("inspect", printed())["printout"]
    assert (page["mm_per_s"], page["leads"]["V1"]["mm_per_mv"]) == (25, 10)
    assert page["leads"]["V1"]["start_s"] == pytest.approx(5, abs=0.01)
    text = ecgtester("inspect", "page.pdf").stdout
    assert "25 mm/s and 10 mm/mV as printed" in text
    assert "5.00 to 7.48" in text
    assert "The machine measured: heart_rate" in text


@pytest.mark.parametrize("command", ["inspect", pytest.param("measure", marks=pytest.mark.slow)])
def test_a_scale_that_is_not_printed_must_be_given(command):
    path = printed(ecgtizer)
    assert "--speed" in ecgtester(command, path, status=2).stderr
    assert len(report(command, path, "--speed", 25, "--gain", 10)["leads"]) == 12
    assert "--gain" in ecgtester(command, path, "--gain", "10 mV", status=2).stderr


def test_the_flags_serve_a_page_whose_text_cannot_be_read():
    found = report("inspect", printed(readable=False), *SCALE, "--page-layout", "3x4+1")
    size = found["leads"]["V2"]["max_mv"] - found["leads"]["V2"]["min_mv"]
    assert size == pytest.approx(np.ptp(BEATS["V2"]), abs=0.02)


@pytest.mark.parametrize(
    ("maker", "warning", "least"),
    # Points 14 ms apart may miss the peak of this R wave by 7 ms, where it is 18 % lower.
    [(muse, "in columns", 1255), (schiller, "71 points/s", 1020)],
)
def test_measure_takes_columns_and_coarse_pages(maker, warning, least):
    done = ecgtester("measure", printed(maker), "--json", "--interpret")
    found = json.loads(done.stdout)
    assert warning in done.stderr
    assert "sinus-rhythm" in [statement["code"] for statement in found["statements"]]
    assert found["heart_rate"] == pytest.approx(72, abs=2)
    assert least < found["leads"]["V4"]["r"] < 1345


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ge_cardiosoft", "schiller_at102plus"])
def test_measure_agrees_with_what_real_machines_print(name):
    found = report("measure", real_data(f"printouts/{name}.pdf"))
    assert found["heart_rate"] == pytest.approx(found["measurements"]["heart_rate"], abs=2)
    for interval in ("pr", "qrs", "qt"):
        assert found["intervals_ms"][interval] == pytest.approx(
            found["measurements"][interval], abs=25
        )


def test_a_column_plays_for_as_long_as_it_is_shown():
    path = printed()
    assert "never shows all" in ecgtester("render", path, "--out", "a.csv", status=2).stderr
    ecgtester("render", path, "--map", "V4=V4,V5=V5", "--out", "a.csv")
    written = read("a.csv")
    assert written.duration == pytest.approx(2.475, abs=0.01)
    true = BEATS["V4"][7500::2][: len(written["V4"])]
    assert (written["V4"] - true).std() < 0.02
    ecgtester("render", path, "--set", "gaps=hold", "--out", "held.csv")
    assert read("held.csv").duration == pytest.approx(10, abs=0.01)


@pytest.mark.slow
def test_a_gain_with_its_unit_is_the_pages_when_playing():
    path = printed(ecgtizer)
    flags = ("--map", "II=II", "--speed", 25, "--gain", "5 mm/mV")
    ecgtester("render", path, *flags, "--out", "a.csv")
    assert np.ptp(read("a.csv")["II"]) == pytest.approx(2 * np.ptp(BEATS["II"]), rel=0.1)
    ecgtester("play", path, *flags, "--duration", 1)


@pytest.mark.parametrize(
    ("maker", "options"),
    [(muse, {}), pytest.param(qrs_diagnostic, {"dots": False}, marks=pytest.mark.slow)],
    ids=["rotated", "sideways"],
)
def test_the_overlay_lies_on_the_pages_own_ink(maker, options):
    from scipy.ndimage import minimum_filter

    path = printed(maker, **options)
    printout = open_source(path).printout
    (axes,) = draw_over(path, path.read_bytes(), printout, "").axes
    darkest = minimum_filter(np.asarray(axes.images[0].get_array())[..., :3].max(axis=2), 3)
    _, width, height, _ = axes.images[0].get_extent()
    for trace in printout.traces:
        x, y = (trace.points / (width, height) * darkest.shape[::-1]).astype(int).T
        assert (darkest[y, x] < 150).mean() > 0.95, trace.lead


@pytest.mark.slow
def test_the_plot_is_written_but_never_over_the_printout():
    path = printed()
    before = path.read_bytes()
    assert "itself" in ecgtester("inspect", path, "--plot", path, status=2).stderr
    assert path.read_bytes() == before
    ecgtester("inspect", path, "--plot", "found.svg")
    assert "V1 from 5 s" in Path("found.svg").read_text(encoding="utf-8")


def test_a_printout_inside_a_dicom_file_reads_as_the_printout():
    path = printed()
    subprocess.run([program("pdf2dcm"), path, "page.dcm"], check=True)
    inside, plain = report("inspect", "page.dcm"), report("inspect", path)
    assert inside["format"] == "PDF in DICOM"
    assert (inside["leads"], inside["printout"]) == (plain["leads"], plain["printout"])
    Path("cut.dcm").write_bytes(Path("page.dcm").read_bytes()[:-2000])
    assert "cut.dcm" in ecgtester("inspect", "cut.dcm", status=2).stderr


@pytest.mark.parametrize(("layout", "warned"), [("3x4", True), ("3x4+1", False)])
def test_a_heart_rate_from_one_column_is_named_as_doubtful(layout, warned):
    done = ecgtester("measure", printed(ecgtizer, layout=layout), *SCALE)
    assert ("heart rate, RR and QTc come from 2.5 s" in " ".join(done.stderr.split())) == warned
