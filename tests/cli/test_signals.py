"""`play`, `render` and `inspect`."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from ecgtester.cli.commands import app
from ecgtester.signals.formats import read
from support.needs import real_data
from support.records import write_record
from support.runs import run_step, values, write

TWELVE = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def ecgtester(*words, status=0):
    done = CliRunner().invoke(app, list(map(str, words)))
    assert done.exit_code == status, done.output
    return done


def table(path):
    with open(path, encoding="utf-8") as file:  # noqa: PTH123
        return dict(
            zip(file.readline().strip().split(","), np.loadtxt(file, delimiter=",").T, strict=True)
        )


def test_render_maps_a_record(tmp_path):
    header = real_data("wfdb/mitdb/100.hea")
    ecgtester("render", header, "--map", "MLII=I,V5=V1", "--duration", 5, "--out", "a.csv")
    written, original = table("a.csv"), read(header)
    assert list(written) == ["time_s", *TWELVE]
    assert written["time_s"] == pytest.approx(np.arange(1800) / 360)
    np.testing.assert_allclose([written["I"], written["V1"]], original.samples[:, :1800], atol=1e-4)
    assert not written["V2"].any()


@pytest.mark.slow
def test_a_sine_from_a_360_hz_record_is_within_a_thousandth_at_140_hz(tmp_path):
    times = np.arange(3600) / 360
    write_record(tmp_path, [("II", 30000 * np.sin(2 * np.pi * 140 * times))], gain="30000/mV")
    ecgtester("render", "rec", "--rate", 10000, "--electrodes", "--out", "a.csv")
    written = table("a.csv")
    ideal = np.sin(2 * np.pi * 140 * written["time_s"])
    assert np.abs(written["LL"] - written["RA"] - ideal)[10_000:-10_000].max() < 1e-3


def test_wfdb_is_written_with_its_labels():
    import wfdb

    ecgtester("render", "bigeminy", "--out", "b.hea", "--rate", "1 kHz")
    record, labels = wfdb.rdrecord("b"), wfdb.rdann("b", "atr")
    assert (record.sig_name, record.fs, record.sig_len) == (TWELVE, 1000, 10_000)
    assert ("".join(labels.symbol[:5]), labels.aux_note[0]) == ("+NVNV", "(B")
    assert record.p_signal[labels.sample[1:], 1].min() > 1.2  # each on a peak of lead II
    assert "".join(wfdb.rdann("b", "wave").symbol[:8]) == "(p)(N)t)"
    ecgtester("render", "sine", "--out", "b.hea")
    with pytest.raises(FileNotFoundError):
        wfdb.rdann("b", "atr")


@pytest.mark.parametrize("name", ["a.csv", "a.edf", "a.hea"])
@pytest.mark.parametrize(
    ("source", "most"), [("CAL20000", 2), ("pace(amplitude=700 mV, width=2 ms)", 700)]
)
def test_what_is_written_reads_back(name, source, most):
    ecgtester("render", source, "--out", name, "--duration", 2.5)
    report = json.loads(ecgtester("inspect", name, "--json").stdout)
    assert (report["rate"], report["samples"], list(report["leads"])) == (500, 1250, TWELVE)
    assert report["leads"]["II"]["max_mv"] == pytest.approx(most)


def test_render_never_writes_over_its_source_or_leaves_half_a_file(tmp_path):
    write_record(tmp_path, [("I", [0] * 500 + [-32768] * 10)])
    before = sorted(tmp_path.iterdir())
    assert "the source itself" in ecgtester("render", "rec", "--out", "rec.dat", status=2).stderr
    assert "a gap at" in ecgtester("render", "rec", "--out", "a.csv", status=2).stderr
    assert sorted(tmp_path.iterdir()) == before


def test_play_shows_what_each_lead_should_display_beside_the_capture():
    words = ["play", "sine(amplitude=3 mVpp, frequency=2 Hz)", "--set", "on=[LA, V2]"]
    report = json.loads(ecgtester(*words, "--lead-off", "V2", "--duration", 3, "--json").stdout)
    assert report["simulated"]
    assert [report["leads"][name]["max_mv"] for name in ("I", "II", "V2")] == [1.5, 0, 1]
    captured = [report["captured"][name]["max_mv"] for name in ("I", "II", "V2")]
    assert captured == pytest.approx([1.5, 0, 0.5], abs=0.06)  # V2 shows only Wilson's terminal


def test_a_batch_is_checked_whole_before_it_plays(tmp_path):
    write_record(tmp_path, [("I", [500] * 360)], name="a")
    write_record(tmp_path, [("I", [12000] * 360)], name="b")
    refused = ecgtester("play", tmp_path, status=2)
    assert "remove_dc" in refused.stderr and "Playing" not in refused.stderr
    played = ecgtester("play", tmp_path, "--set", "remove_dc=true", "--json")
    assert [json.loads(line)["seconds"] for line in played.stdout.splitlines()] == [1, 1]


@pytest.mark.slow
def test_a_sample_out_of_range_far_into_a_record_is_never_clipped(tmp_path):
    codes = np.zeros(150_000)
    codes[145_000] = 15_000
    write_record(tmp_path, [("I", codes)], rate=5000)
    assert "so it was stopped" in ecgtester("play", "rec", status=3).stderr
    refused = ecgtester("check", "essentials", "--set", "playback.source=rec", status=2)
    assert "needs ±" in refused.stderr


def test_leads_that_break_einthovens_law_draw_a_warning():
    assert "III = II - I" in ecgtester("inspect", real_data("ludb/1.hea")).stderr
    assert not ecgtester("inspect", real_data("wfdb/ptbdb/s0010_re.hea")).stderr


def test_a_bad_file_does_not_hide_the_others(tmp_path):
    write_record(tmp_path, [("I", [0] * 10)])
    done = ecgtester("inspect", "none.csv", "rec", "--json", status=2)
    assert json.loads(done.stdout)["samples"] == 10
    assert "none.csv" in done.stderr


@pytest.mark.parametrize(("layout", "first"), [("6x2", "I"), ("cabrera", "aVL")])
def test_plot(tmp_path, layout, first):
    ecgtester("render", "sinus", "--out", "s.hea", "--duration", 2)
    ecgtester("inspect", "s", "--plot", "s.svg", "--layout", layout)
    labels = [
        line.split()[1]
        for line in (tmp_path / "s.svg").read_text("utf-8").splitlines()
        if "<!--" in line
    ]
    assert labels[:2] == [first, "V1"]


def test_a_sequence_takes_any_signal_and_circuit(tmp_path):
    sequence = write(
        tmp_path,
        """
        steps:
          - id: stimulus
            with: {source: "qrs-t(amplitude=2 mV, on=[LL, V1])", duration: 3 s, lead_off: LL}
        """,
    )
    step = run_step("stimulus", sequence=sequence)
    assert step.verdict == "info"
    assert values(step, "height") == pytest.approx([0, 0, 2], abs=0.08)
