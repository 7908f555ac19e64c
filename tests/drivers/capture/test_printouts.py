"""Capture from the PDFs that a cardiograph prints."""

import numpy as np
import pytest

from ecgtester.drivers.errors import DeviceLostError
from ecgtester.drivers.roles import Take
from ecgtester.planning.plan import prepare
from ecgtester.signals.documents.document import dump
from ecgtester.signals.errors import InputError
from support.eut_printer import PATIENT, Printer
from support.eut_runs import assert_safe_error, bundled, hardware_for, run_on
from support.needs import FULL
from support.printouts import known
from support.printouts.paper import TWELVE
from support.slow import slow_except
from support.world import SHORTENED, World, verdicts

CARDIOGRAPH, MONITOR = "iec60601-2-25", "iec60601-2-27"
COLUMNS = {"lead_length": "2.47 s"}
BEATS = np.array([row[::2] for row in known.beats(size=0.4).values()])


def plan_for(folder, only, sequence=CARDIOGRAPH, leads=TWELVE, sets=(), rate="500 Hz", **keys):
    data = bundled("pdf-cardiograph") | {"controls": {"driver": "simulated"}, "rate": rate}
    data["capture"] = data["capture"] | {"path": "out", "timeout": "4 s", "quiet": "0.2 s"} | keys
    data |= {"leads": list(leads), "gains": ["10 mm/mV", "20 mm/mV"] if FULL else ["10 mm/mV"]}
    (folder / "eut.yaml").write_text(dump(data), encoding="utf-8")
    return prepare(sequence, eut=folder / "eut.yaml", only=only, overrides=sets)


def run_printing(folder, plan, *faults, **options):
    world = World(f"eut.leads=[{', '.join(map(str, plan.profile.leads))}]", *faults)
    world.tick = 2.0
    return run_on(world, plan, folder, operator=Printer(world, folder / "out", **options))


def assert_no_patient(result):
    for path in result.folder.parent.rglob("*"):
        held = path.name.encode() + (path.read_bytes() if path.is_file() else b"")
        assert not any(text.encode() in held for text in PATIENT), path


@pytest.mark.slow
@pytest.mark.parametrize(("error", "verdict"), [(0, "pass"), (7, "fail")])
def test_a_gain_error_fails_in_every_column(tmp_path, error, verdict):
    leads = TWELVE if FULL else ("I", "V4")
    plan = plan_for(tmp_path, ["sensitivity"], leads=leads, **COLUMNS)
    result = run_printing(tmp_path, plan, f"eut.gain_error={error} %", layout="3x4+1")
    assert verdicts(result) == {"sensitivity": verdict}, result.reason
    found = [m.value for m in result.steps[0].measurements]
    assert len(found) >= len(leads)
    assert found == pytest.approx([error] * len(found), abs=1)
    assert_no_patient(result)


@pytest.mark.slow
@pytest.mark.parametrize("error", [0, 15, -15] if FULL else [0, 15])
@pytest.mark.parametrize("layout", ["3x4", "12x1"][: 1 + FULL])
def test_a_wrong_clock_fails(tmp_path, layout, error):
    keys = {**COLUMNS, "sets": ["time-base.duration=2 s"]} if layout == "3x4" else {}
    plan = plan_for(tmp_path, ["time-base"], leads=["I", "aVL"], **keys)
    result = run_printing(tmp_path, plan, f"eut.clock_error={error} %", layout=layout)
    assert verdicts(result) == {"time-base": "fail" if error else "pass"}, result.reason
    [found] = [m.value for m in result.steps[0].measurements if m.name == "error"]
    assert abs(found) == pytest.approx(abs(error), abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(("error", "verdict"), [(0, "pass"), (0.15, "fail")])
def test_the_printed_heart_rate_is_judged(tmp_path, error, verdict):
    sequence = tmp_path / "rate.yaml"
    step = {"source": "qrs-t(heart_rate=100 /min, t_amplitude=0 mV)", "settle": "2 s"}
    step = {"id": "heart-rate", "with": step | {"observe": "5 s"}, "limits": {"accuracy": "10 %"}}
    sequence.write_text(dump({"format": 1, "title": "Rate", "steps": [step]}), encoding="utf-8")
    result = run_printing(tmp_path, plan_for(tmp_path, [], sequence, ["II"]), rate_error=error)
    assert verdicts(result) == {"heart-rate": verdict}, result.reason


@pytest.mark.slow
@pytest.mark.parametrize(("leak", "verdict"), [(5, "fail"), (0, "pass")][: 1 + FULL])
def test_crosstalk_is_judged_across_columns(tmp_path, leak, verdict):
    plan = plan_for(tmp_path, ["crosstalk"], leads=["I", "II", "V1"], **COLUMNS)
    result = run_printing(tmp_path, plan, f"eut.crosstalk={leak} %", layout="3x4")
    assert verdicts(result) == {"crosstalk": verdict}, result.reason


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "verdict"), [(2, "pass"), (8, "fail")])
def test_noise_is_judged_on_a_page_of_whole_leads(tmp_path, noise, verdict):
    plan = plan_for(tmp_path, ["noise"], "essentials", ["I"], SHORTENED)
    result = run_printing(tmp_path, plan, f"eut.noise={noise} uVrms")
    assert verdicts(result) == {"noise": verdict}, result.reason


@pytest.mark.parametrize(
    ("step", "keys", "words"),
    [
        ("sensitivity", {"page_rate": "71.4 Hz"}, "too few to show the peaks of 10 Hz"),
        ("sensitivity", {"page_rate": "125 Hz", "rate": "125 Hz"}, "the peaks of 10 Hz"),
        ("noise", {"page_rate": "250 Hz"}, "too few to show every detail"),
        ("noise", {"page_step": "8.5 uV"}, "needs steps of 5 µV"),
        ("noise", COLUMNS, "needs 10 s in one piece"),
        ("frequency-response", {"rate": "2000 Hz"}, "too few to show 330 Hz"),
        ("notch-ringing", {"length": "60 s", "lead_length": "30 s"}, "columns follow one another"),
        ("sensitivity", {"lead_length": "11 s"}, "cannot exceed 'length'"),
    ],
)
def test_what_a_page_cannot_show_is_refused(tmp_path, step, keys, words):
    with pytest.raises(InputError, match=words):
        plan_for(tmp_path, [step], **keys)


def test_one_printed_rate_cannot_time_a_response(tmp_path):
    with pytest.raises(InputError, match="prints only one rate"):
        plan_for(tmp_path, ["rate-response"], MONITOR)


def test_the_converter_is_not_measured_on_a_page(tmp_path):
    [step] = plan_for(tmp_path, ["sampling"]).steps
    assert {trial.read for trial in step.trials} == {"none"}


def captured(folder, write, take=None, leads=TWELVE, **keys):
    """What a take gives if `write(printer)` prints at its end."""
    world = World()
    printer = Printer(world, folder / "out")
    capture = hardware_for(world, plan_for(folder, ["leads"], leads=leads, **keys)).capture
    capture.open()
    capture.begin(take or Take(2, read="sine", gain=10))
    world.sleep(10)
    write(printer)
    while not capture.ready():
        world.sleep(2)
    return capture.finish()


def test_each_lead_is_read_in_its_own_column(tmp_path):
    def write(printer):
        printer.save(BEATS, "a", layout="3x4+1")

    got = captured(tmp_path, write, Take(2.5, read="sine"), page_text="id: 000424242", **COLUMNS)
    for number, row in enumerate(got.recording.samples):
        true = BEATS[number, number // 3 * 1250 :][: len(row)]
        assert np.ptp(row - true) < 0.01, TWELVE[number]
    assert {report.family for report in got.reports} == {"measurements", "heart_rate"}


@pytest.mark.slow
def test_a_page_without_text_is_read_at_the_trials_gain(tmp_path):
    def write(printer):
        printer.save(BEATS / 2, "a", readable=False, gain=20)

    keys = {"speed": "25 mm/s", "gain": "10 mm/mV", "page_layout": "12x1"}
    got = captured(tmp_path, write, Take(10, gain=20), **keys).recording
    assert np.ptp(got.samples - BEATS / 2, axis=1).max() < 0.01


UNFIT = {
    "gain": ({"gain": (10, 5)}, {}, "lead V1 at 5 mm/mV, and the trial needs 10"),
    "columns": ({"layout": "6x2"}, {}, "lead_length: 4.9"),
    "points": ({}, {"page_rate": "1000 Hz"}, "page_rate: 500 Hz"),
    "steps": ({}, {"page_step": "2 uV"}, "page_step: "),
    "speed": ({"speed": 50}, {"length": "5 s", "timeout": "12 s", "speed": "25 mm/s"}, "50 mm/s"),
    "foreign": ({}, {"page_text": "00042424"}, "does not bear"),
    "no scale": ({"readable": False}, {}, "not whole and readable"),
}


@slow_except("gain")
@pytest.mark.parametrize("name", UNFIT)
def test_an_unfit_page_is_refused_without_its_name(tmp_path, name):
    options, keys, words = UNFIT[name]
    with pytest.raises(DeviceLostError, match=words) as caught:
        captured(tmp_path, lambda printer: printer.save(BEATS, "a", **options), **keys)
    assert "<PDF of " in str(caught.value)
    assert not any(text in str(caught.value) for text in PATIENT)


STRAYS = {
    "late": (lambda p, s, n: None, "No new export"),
    "repeated": (lambda p, s, n: p.save(BEATS[:1], n), "repeats the samples"),
    "two": (lambda p, s, n: (p.save(s, n), p.save(-s, "other")), "2 new exports"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", STRAYS)
def test_a_stray_page_never_reaches_a_verdict(tmp_path, name):
    world, (write, words) = World("eut.leads=[I]"), STRAYS[name]
    world.tick = 2.0
    printer = Printer(world, tmp_path / "out")
    printer.save(BEATS[:1], "before")
    printer.write = lambda samples, name: write(printer, samples, name)
    plan = plan_for(tmp_path, ["sensitivity"], leads=["I"])
    result = run_on(world, plan, tmp_path, operator=printer)
    assert_safe_error(result, world, words)
    assert_no_patient(result)
