"""The probe, against the simulated EUT behind a real stream and a real export folder."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ecgtester.connecting import probe_reading as reading
from ecgtester.connecting.found import Channel, Found, usual_leads
from ecgtester.connecting.given import Given
from ecgtester.connecting.probe import probe
from ecgtester.connecting.probe_leads import with_responses
from ecgtester.connecting.sources import look
from ecgtester.connecting.writing import profile_text
from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import LIMB_ELECTRODES, MEASURING_ELECTRODES, Lead, lead_matrix
from ecgtester.signals.recording import Recording
from support.eut_dicom import DicomMachine
from support.eut_exports import Exporter
from support.eut_link import Machine, free_port
from support.eut_printer import Printer
from support.eut_runs import attach
from support.hl7_monitor import Monitor
from support.printouts.known import RATE, beats
from support.printouts.muse import muse
from support.world import World

EIGHT = "I II V1 V2 V3 V4 V5 V6"
NAMED = (Channel("I", Lead.I), Channel("II", Lead.II))


def leads(text):
    return tuple(map(Lead.parse, text.split()))


def described(guesses, guessed=True, capture=None, scale=None):
    channels = tuple(Channel(f"column {n + 1}", lead, n) for n, lead in enumerate(guesses))
    samples = np.zeros((len(channels), 9))
    return Found("a test", capture or {}, channels, samples, 500.0, scale, guessed=guessed)


def probe_stream(monkeypatch, order, *faults, scale=None):
    names = order.split()

    def encode(samples, first):
        rows = np.rint(np.array([samples[name] for name in names]).T * 400 + 8192)
        return [b",".join(b"%d" % value for value in row) + b"\r\n" for row in rows.tolist()]

    world = World(f"eut.leads=[{', '.join(names)}]", *faults)
    with Machine(world, encode) as machine:
        attach(monkeypatch, world, machine)
        lines = {"columns": ["skip"] * len(names)}
        capture = {"driver": "stream", "port": machine.port, "start": "START\r\n", "lines": lines}
        try:
            return probe(described(usual_leads(len(names)), True, capture, scale), "simulated")
        finally:
            assert (world.rig.outputs, world.rig.coils) == (None, frozenset())


def test_it_finds_the_leads_and_the_time_constant_but_never_the_scale(monkeypatch):
    found = probe_stream(monkeypatch, "V2 aVF I", "eut.highpass=0.5 Hz", "eut.gain_error=7 %")
    assert (found.leads, found.guessed, found.scale) == (leads("V2 aVF I"), False, None)
    assert found.time_constant == pytest.approx(1 / (2 * math.pi * 0.5), rel=0.05)
    assert "not in the usual order" in profile_text(replace(found, scale=0.0025))


@pytest.mark.slow
@pytest.mark.parametrize("clock", ["-15 %", "15 %"])
def test_a_noisy_eut_with_a_long_delay_and_a_wrong_clock(monkeypatch, clock):
    faults = ["eut.delay=2 s", "eut.noise=15 uVrms", f"eut.clock_error={clock}"]
    found = probe_stream(monkeypatch, "II V5", *faults, scale=0.0025)
    assert (found.leads, found.scale) == (leads("II V5"), 0.0025)
    assert 2.1 < found.latency < 3.6
    assert found.time_constant == pytest.approx(3.2, rel=0.25)


@pytest.mark.slow
def test_exchanged_arms_are_not_written_into_a_profile(monkeypatch):
    with pytest.raises(DeviceError, match="column 1 responds as I upside down"):
        probe_stream(monkeypatch, "I II", "eut.swapped=[RA, LA]")


def test_exports_keep_their_names_when_the_cable_is_swapped(monkeypatch, tmp_path):
    world = World("eut.leads=[I, II]", "eut.swapped=[LA, LL]")
    attach(monkeypatch, world, exporter=Exporter(world, tmp_path, 5))
    capture = {"driver": "folder", "path": str(tmp_path), "pattern": "*.hea", "length": "5 s"}
    named = replace(described(leads("I II"), False, capture, 1.0), channels=NAMED)
    found = probe(named, "simulated")
    assert (found.leads, found.latency) == (leads("I II"), None)
    assert "WARNING: I responds as II; II responds as I." in found.notes[0]
    assert found.time_constant == pytest.approx(3.2, rel=0.05)


@pytest.mark.slow
def test_a_page_whose_columns_follow_each_other(monkeypatch, tmp_path):
    world = World("eut.dead=[V3]")
    world.tick = 2.0
    attach(monkeypatch, world, exporter=Printer(world, tmp_path, layout="3x4+1"))
    (tmp_path / "first.pdf").write_bytes(muse(beats(), RATE, layout="3x4+1"))
    found = probe(look(str(tmp_path), Given()), "simulated")
    assert any(note.startswith("WARNING: V3 responds as no lead") for note in found.notes)
    assert found.time_constant == pytest.approx(3.2, rel=0.25)


@pytest.mark.slow
def test_a_machine_that_sends_by_dicom(monkeypatch, tmp_path):
    world, port = World("eut.leads=[I, II]"), free_port()
    attach(monkeypatch, world, exporter=DicomMachine(world, tmp_path, 5, port))
    capture = {"driver": "dicom", "port": port, "length": "5 s"}
    named = replace(described(leads("I II"), False, capture, 1.0), channels=NAMED)
    assert probe(named, "simulated").notes == ("Each lead responds to its own electrodes.",)


@pytest.mark.slow
def test_a_monitor_that_sends_by_hl7(monkeypatch):
    monitor = Monitor()
    attach(monkeypatch, monitor.world)
    capture = {"driver": "hl7", "port": monitor.port, "waveforms": True}
    named = replace(described(leads("II"), False, capture, 1.0), channels=NAMED[1:])
    try:
        found = probe(named, "simulated")
    finally:
        monitor.hang_up()
    assert "Each lead responds to its own electrodes." in found.notes
    assert found.time_constant == pytest.approx(1 / (2 * math.pi * 0.5), rel=0.05)
    assert found.latency < 3


def test_an_eut_without_waveforms_is_not_probed():
    numbers_only = replace(described(leads("II"), False), samples=np.zeros((1, 0)))
    assert "no waveform" in probe(numbers_only, "simulated").notes[0]


def test_a_station_that_cannot_drive_one_electrode_is_refused(tmp_path):
    capture = {"driver": "folder", "path": str(tmp_path), "pattern": "*.hea", "length": "5 s"}
    with pytest.raises(InputError, match="cannot probe RA"):
        probe(described(leads("I II"), False, capture), "prosim8")


def responses(order, electrodes=MEASURING_ELECTRODES):
    return 37 * lead_matrix(leads(order), electrodes)


def test_a_dead_channel_keeps_its_place_with_a_warning():
    heights = responses(EIGHT)
    heights[4] = 0.01
    found = with_responses(described(leads(EIGHT)), MEASURING_ELECTRODES, heights)
    assert found.leads == leads(EIGHT)
    assert "WARNING: column 5 does not respond. It stays lead V3" in found.notes[0]


def test_a_loose_electrode_a_doubled_lead_and_silence_are_errors():
    loose = responses(EIGHT)
    loose[:, 5] = 0
    for heights, words in [
        (loose, "column 5 responds as no lead does"),
        (responses("I I V1 V2 V3 V4 V5 V6"), "column 1 responds as I; column 2 responds as I"),
        (0 * loose, "No channel responds"),
    ]:
        with pytest.raises(DeviceError, match=words):
            with_responses(described(leads(EIGHT)), MEASURING_ELECTRODES, heights)


def test_leads_beyond_the_stations_electrodes_stay_a_guess():
    heights = responses(EIGHT, LIMB_ELECTRODES)
    found = with_responses(described(leads(EIGHT)), LIMB_ELECTRODES, heights)
    assert (found.leads, found.guessed) == (leads(EIGHT), True)


@pytest.mark.parametrize("rate", [100, 250, 1000])
def test_readings_stand_hum_an_offset_and_a_gap(rate):
    times = np.arange(10 * rate) / rate
    noise = np.random.default_rng(1).normal(0, 0.01, len(times))
    mess = 500 + 0.3 * np.sin(2 * np.pi * 50 * times + 1) + noise
    on = LIMB_ELECTRODES[0]
    marked = mess - reading.marker(on).at(times + 0.17)
    marked[: 5 * rate] = marked[round(7.5 * rate) :] = np.nan
    # The fundamental of a pulse that lasts a fifth of its period.
    assert reading.marker_height(marked, rate) == pytest.approx(-0.187, rel=0.05)
    assert abs(reading.marker_height(mess, rate)) < 0.005
    late = mess + reading.lone_pulse(on).at(times - 0.8)
    assert reading.delay_of(Recording(("I",), late[None], rate)) == pytest.approx(0.8, abs=0.02)
    assert reading.delay_of(Recording(("I",), mess[None], rate)) is None
    assert reading.time_constant_of(mess + reading.slow_square(on).at(times), rate) is None
