"""Runs on a simulated cardiograph that speaks DICOM through dcmtk's programs."""

import logging
import zipfile

import numpy as np
import pytest

from ecgtester.planning.plan import prepare
from ecgtester.signals.errors import InputError
from support.eut_dicom import FAULTS, PATIENT, DicomMachine, gain_and_speed, item
from support.eut_link import free_port
from support.eut_runs import assert_safe_error, plan_for, run_on
from support.slow import slow_except
from support.world import LEADS, World, verdicts


def section(port, **keys):
    return {"driver": "dicom", "port": port, "length": "10 s", "timeout": "8 s"} | keys


def bench(folder, *faults, **keys):
    world = World(f"eut.leads={LEADS}", *faults)
    world.tick = 2.0
    port = free_port()
    machine = DicomMachine(world, folder / "machine", 10, port, keys.get("worklist", True))
    return world, machine, section(port, **keys)


def run_noise(folder, world, machine, capture):
    """Two trials."""
    return run_on(world, plan_for(folder, capture, only=["noise"]), folder, operator=machine)


@slow_except("good")
@pytest.mark.parametrize("fault", FAULTS)
def test_a_good_machine_passes_and_a_faulty_one_fails(tmp_path, fault):
    faults, expected = FAULTS[fault]
    world, machine, capture = bench(tmp_path, *faults)
    keys = [f"eut.leads={LEADS}", f"eut.capture.port={capture['port']}"]
    plan = gain_and_speed(tmp_path, "dicom-cardiograph", expected, *keys)
    result = run_on(world, plan, tmp_path, operator=machine)
    assert verdicts(result) == expected, result.reason


@pytest.mark.slow
def test_late_repeated_and_foreign_records_never_reach_a_verdict(tmp_path, caplog):
    """Each stray holds 1 mV of noise, and would fail the step."""
    caplog.set_level(logging.DEBUG)
    world, machine, capture = bench(tmp_path)
    orders, sent, answers = [], [], []

    def write(samples, name):
        loud = np.random.default_rng(len(sent)).normal(size=samples.shape)
        foreign = machine.waveform(loud, **PATIENT, AccessionNumber="7", StudyInstanceUID="1.2.3")
        answers.append(machine.send(foreign))
        if sent:
            answers.append(machine.send(machine.waveform(loud, **orders[-1])))
            answers.append(machine.send(sent[-1]))
        orders.append(machine.order)
        sent.append(machine.waveform(samples))
        assert machine.send(sent[-1])
        assert machine.send(sent[-1])

    machine.write = write
    result = run_noise(tmp_path, world, machine, capture)
    assert verdicts(result) == {"noise": "pass"}, result.reason
    assert answers[:4] == [False, False, True, True]
    assert len({order["PatientID"] for order in orders}) == len(orders)
    assert orders[0]["PatientID"] in machine.told[0]
    assert "Quillfeather" not in caplog.text


def unpacked(file):
    if not zipfile.is_zipfile(file):
        return file.read_bytes()
    with zipfile.ZipFile(file) as archive:
        # numpy holds text in four bytes a letter.
        return b"".join(map(archive.read, archive.namelist())).replace(b"\0", b"")


@pytest.mark.slow
def test_without_a_worklist_no_patient_field_is_kept(tmp_path):
    world, machine, capture = bench(tmp_path, worklist=False)
    notes = [item(UnformattedTextValue=text) for text in ("Sinus rhythm", "Of Mrs QUILLFEATHER")]
    machine.write = lambda samples, name: machine.send(
        machine.waveform(samples, WaveformAnnotationSequence=notes)
    )
    result = run_noise(tmp_path, world, machine, capture)
    assert verdicts(result) == {"noise": "pass"}, result.reason
    files = [file for file in result.folder.rglob("*") if file.is_file()]
    kept = b"".join(str(file).encode() + unpacked(file) for file in files).lower()
    assert b"quillfeather" not in kept
    assert b"770312" not in kept


def send(machine, samples, **fields):
    machine.send(machine.waveform(samples, **fields))


def stale(machine, samples):
    machine.first = getattr(machine, "first", machine.order)
    send(machine, samples, **machine.first)


def copied(machine, samples):
    machine.first = getattr(machine, "first", samples)
    send(machine, machine.first)


def backwards(machine, samples):
    send(machine, samples, AcquisitionDateTime=f"20990101{20 - machine.count}0000")


def foreign(machine, samples):
    machine.order = {}
    send(machine, samples)


TROUBLES = {
    "foreign": (foreign, "carries no entry of this run's worklist"),
    "late": (stale, "earlier trial's entry was passed over"),
    "repeated": (copied, "repeats the samples of an earlier one"),
    "never comes": (lambda m, s: None, "No DICOM record for this trial came to 127.0.0.1:"),
    "two": (lambda m, s: [send(m, s), send(m, -s)], "Two DICOM records came for one trial"),
    "old": (lambda m, s: send(m, s, AcquisitionDateTime="20010101120000"), "is an old one"),
    "out of order": (backwards, "before the last trial's record"),
    "too short": (lambda m, s: send(m, s[:, :1000]), "holds 2 s of 10 s"),
    "too early": (lambda m, s: send(m, np.hstack([s, s])), "came too early"),
    "other rate": (lambda m, s: send(m, s, rate=250), "has a rate of 250 Hz"),
    "empty": (lambda m, s: send(m, s, WaveformSequence=[]), "DICOM record 1: the DICOM file holds"),
}


@slow_except("foreign")
@pytest.mark.parametrize("trouble", TROUBLES)
def test_trouble_is_a_safe_error_that_says_why(tmp_path, trouble):
    write, words = TROUBLES[trouble]
    world, machine, capture = bench(tmp_path)
    machine.write = lambda samples, name: write(machine, samples)
    assert_safe_error(run_noise(tmp_path, world, machine, capture), world, words)


@pytest.mark.slow
def test_a_wrong_clock_can_be_allowed_for(tmp_path):
    world, machine, capture = bench(tmp_path, check_dates=False)
    machine.write = lambda samples, name: send(machine, samples, AcquisitionDateTime="200101011200")
    assert verdicts(run_noise(tmp_path, world, machine, capture)) == {"noise": "pass"}


def test_steps_that_a_record_cannot_show_are_refused_before_the_run():
    assert prepare("essentials", eut="dicom-cardiograph", only=["sensitivity", "noise"])
    with pytest.raises(InputError, match=r"(?s)'cmrr'.*in one piece.*'pacemaker-distortion'"):
        prepare("essentials", eut="dicom-cardiograph")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"address": ""}, "expected an IP address"),
        ({"title": "A" * 17}, "1 to 16 ASCII characters"),
        ({"records": "pdf"}, "needs 'page_rate'"),
    ],
)
def test_a_bad_key_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        plan_for(tmp_path, section(11112, **keys), only=["noise"])
