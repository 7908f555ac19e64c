"""`connect dicom://` writes a profile with which a run then works."""

import numpy as np
import pytest

from ecgtester.connecting.given import Given
from ecgtester.connecting.sources import look
from ecgtester.connecting.writing import write_profile
from ecgtester.signals.errors import InputError
from support.eut_dicom import (
    FAULTS,
    DicomMachine,
    encapsulated,
    fetch_order,
    gain_and_speed,
    store,
    waveform,
)
from support.eut_link import free_port
from support.eut_runs import run_on
from support.printouts.known import RATE, beats
from support.printouts.muse import muse
from support.world import LEADS, World, verdicts


def as_waveform(leads, rate, **fields):
    return waveform(np.array(list(leads.values()))[:, :: rate // 500], list(leads), **fields)


def as_pdf(leads, rate, **fields):
    return encapsulated(muse(leads, rate, layout="12x1"), **fields)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "fault"), [(as_waveform, "good"), *((as_pdf, fault) for fault in FAULTS)]
)
def test_the_written_profile_passes_a_good_machine_and_fails_a_faulty_one(tmp_path, form, fault):
    port, folder = free_port(), tmp_path / "machine"

    def send(told):
        assert store(port, folder, form(beats(), RATE, **fetch_order(port, folder)))

    profile = tmp_path / "eut.yaml"
    write_profile(look(f"dicom://127.0.0.1:{port}", Given(tell=send, wait=10)), profile)
    assert "worklist: true" in profile.read_text(encoding="utf-8")

    faults, expected = FAULTS[fault]
    world = World(*faults)
    world.tick = 2.0
    machine = DicomMachine(world, folder, 10, port)
    machine.write = lambda samples, name: machine.send(
        form(dict(zip(world.rig.eut.names, samples, strict=True)), 500, **machine.order)
    )
    plan = gain_and_speed(tmp_path, profile, expected, f"eut.leads={LEADS}")
    result = run_on(world, plan, tmp_path, operator=machine)
    assert verdicts(result) == expected, result.reason


def test_a_machine_with_its_own_title_patient_and_clock_is_described_without_the_patient(tmp_path):
    port = free_port()
    record = as_waveform(beats(), RATE, AcquisitionDateTime="20010101120000")
    given = Given(tell=lambda told: store(port, tmp_path, record, title="PACS"), wait=10)
    write_profile(look(f"dicom://localhost:{port}", given), tmp_path / "eut.yaml")
    text = (tmp_path / "eut.yaml").read_text(encoding="utf-8")
    for line in ("title: PACS", "sender: 127.0.0.1", "worklist: false", "check_dates: false"):
        assert f"\n  {line}" in text
    assert "Quillfeather" not in text


def test_silence_and_a_bad_address_are_explained():
    with pytest.raises(InputError, match=r"No DICOM record came to 127\.0\.0\.1"):
        look(f"dicom://127.0.0.1:{free_port()}", Given(wait=0.1))
    for address in ("dicom://127.0.0.1", "dicom://127.0.0.1:99999", "dicom://["):
        with pytest.raises(InputError, match="expected an IP address of this computer and a port"):
            look(address, Given())
