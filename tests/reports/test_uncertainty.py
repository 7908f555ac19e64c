"""Reports state the error budget of the path that a signal really took."""

import pytest

import ecgtester
from ecgtester.events import TrialEnded
from ecgtester.files.bundled import locate
from ecgtester.model.measurement import Measurement
from ecgtester.reports.uncertainty import station_errors, uncertainty, uncertainty_text
from support.runs import write

SMALL = locate("station", "simulated")
PLAIN = "format: 1\ngenerator: {driver: simulated}\nrelays: {driver: simulated}\n"
RELEASED = {"outputs": {"pace-level": {}}, "readings": {"point B: error from half (%)": 0.0}}
CALIBRATED = {"outputs": {"pace-small": {}}, "readings": {}, "common_mode": {"fault": ""}}


def step(item="pace-marks", **given):
    return {"id": "step", "item": item, "with": given, "sweep": {}}


@pytest.mark.parametrize(
    ("small", "calibration", "pulse", "least", "most"),
    [
        (False, None, "2 mV", 1.6, 1.63),  # 16 mV × 0.1
        (False, RELEASED, "2 mV", 0.1, 0.11),  # 1 mV of drift × 0.1
        (True, None, "2 mV", 0.03, 0.05),
        (True, RELEASED, "2 mV", 0.03, 0.05),  # which did not measure the attenuator
        (True, CALIBRATED, "-2 mV", 0.005, 0.02),
        (True, CALIBRATED, "250 mV", 0.002, 0.011),  # the offset is 0.04 % of such a pulse
    ],
)
def test_a_mark_has_the_offset_of_its_pulse(small, calibration, pulse, least, most, tmp_path):
    errors = station_errors(SMALL if small else write(tmp_path, PLAIN, "s.yaml"), calibration)
    placed = Measurement("mark", 2.0, "mV", where={"pulse": f"{pulse} 2 ms"})
    bare = Measurement("mark", 2.0, "mV")
    for mark, written in [
        (placed, step()),
        (bare, step(amplitude=pulse)),
        (bare, step(pulse=pulse)),
        (bare, step(pulses={"amplitude": pulse})),
    ]:
        assert least < uncertainty(mark, written, errors, 500) < most
    assert uncertainty(bare, step(), errors, 500) > 0.1  # a pulse of unknown height


@pytest.mark.parametrize(
    ("value", "unit", "expected"), [(2, "mVpp", 0.014), (2, "mVrms", 0.014), (2000, "µVpp", 14)]
)
def test_every_unit_of_voltage_has_a_figure(value, unit, expected):
    errors = station_errors(SMALL, None)
    found = uncertainty(Measurement("size", value, unit), step("script"), errors, 500)
    assert found == pytest.approx(expected)  # 0.65 % and 1 µV


@pytest.mark.slow
def test_a_report_states_the_budget(tmp_path):
    result = ecgtester.run("essentials", only=["sensitivity"], overrides={"eut.leads": "[I]"})
    text = ecgtester.write_report(result, tmp_path / "r.html").read_text(encoding="utf-8")
    assert "as built: signals ±0.65 %" in text and "those up to 10 mV" in text


def played(source="", accuracy=None):
    return TrialEnded("step", 1, 1.0, None, {}, [], "sine", {}, source=source, accuracy=accuracy)


BOX = played("box", (2.0, 0.05, 1.0))


@pytest.mark.parametrize(
    ("name", "unit", "trials", "expected"),
    [
        ("deviation", "%", [BOX], "±7.1 %"),  # 2 %, 0.05 mV in 1 mV, and the fit
        ("deviation", "%", [played(), BOX], "±7.1 %"),
        ("deviation", "%", [played()], "±0.75 %"),
        ("deviation", "%", [BOX, played("hand")], "not stated"),
        ("height", "mV", [BOX], "±0.091 mV"),
        ("loss", "%", [BOX], "not stated"),
        ("rate", "/min", [BOX], "not stated"),
    ],
)
def test_a_testers_accuracy_takes_the_place_of_the_budget(name, unit, trials, expected):
    errors = station_errors(SMALL, None)
    m = Measurement(name, 2.0, unit)
    assert uncertainty_text(m, step("script"), errors, 500, trials) == expected


@pytest.mark.parametrize("sweep", [None, [{"mains_filter": "true"}]])
def test_a_mark_has_the_same_uncertainty_however_its_step_is_swept(sweep):
    mark = Measurement("mark", 2.0, "mV", low=0.2)
    plain = step("pacemaker-distortion", pulse="200 mV")
    errors = station_errors(SMALL, None)
    expected = uncertainty(mark, plain, errors, 500)
    assert uncertainty(mark, plain | {"sweep": sweep}, errors, 500) == expected


@pytest.mark.slow
@pytest.mark.parametrize("sequence", ["essentials", "end-of-line", "iec60601-2-25"])
def test_a_whole_sequence_has_a_report(tmp_path, sequence):
    result = ecgtester.run(sequence, overrides={"eut.leads": "[I, II]"})
    page = ecgtester.write_report(result, tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(step.id in page for step in result.steps)
