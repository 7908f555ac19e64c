"""The DICOM server on loopback, called by dcmtk's programs."""

import socket
from contextlib import ExitStack, contextmanager

import numpy as np
import pydicom
import pytest

from ecgtester.drivers.capture.dicom import server as limits
from ecgtester.drivers.capture.dicom.inbox import Inbox
from ecgtester.drivers.capture.dicom.objects import Stored
from ecgtester.drivers.capture.dicom.server import Server
from ecgtester.drivers.capture.dicom.worklist import Entry
from ecgtester.drivers.capture.listening import Listening
from ecgtester.drivers.errors import DeviceLostError
from ecgtester.signals.formats import open_source
from support.eut_dicom import (
    call,
    encapsulated,
    fetch_worklist,
    item,
    record,
    store,
    waveform,
)
from support.eut_link import free_port
from support.needs import real_data

RAMP = np.linspace(-2, 2, 1001)[None]


@contextmanager
def serving(port=None, **keys):
    port, kept = port or free_port(), []
    server = Server(Listening(port=port, **keys), "ECGTESTER", lambda it: not kept.append(it))
    server.open()
    try:
        yield server, port, kept
    finally:
        server.close()


def test_an_echo_is_answered_under_the_title_alone():
    with serving() as (server, port, _):
        assert call("echoscu", port)
        assert not call("echoscu", port, title="PACS")
        assert "did not call the title ECGTESTER" in server.notes()
    assert not call("echoscu", port)


def test_only_the_sender_is_accepted():
    with serving(sender="127.0.0.2") as (server, port, _):
        assert not call("echoscu", port)
        assert "not from 'sender'" in server.notes()
    with serving(port, sender="127.0.0.1"):
        assert call("echoscu", port)


def test_it_binds_loopback_and_says_when_the_port_is_taken():
    with serving() as (server, port, _):
        assert server._listener.socket.getsockname() == ("127.0.0.1", port)
        with pytest.raises(DeviceLostError, match=f"Cannot listen on 127.0.0.1:{port}"):
            Server(Listening(port=port), None, bool).open()


def test_the_worklist_holds_the_trials_entry_and_nothing_else(tmp_path):
    with serving() as (server, port, _):
        assert fetch_worklist(port, tmp_path) == []
        server.entry = entry = Entry()
        date = "ScheduledProcedureStepSequence[0].ScheduledProcedureStepStartDate=20010101"
        [found] = fetch_worklist(port, tmp_path, date, "ReferringPhysicianName")
        assert (found.PatientID, found.StudyInstanceUID) == (entry.code, entry.study)
        assert found.ReferringPhysicianName == ""
        assert fetch_worklist(port, tmp_path, modality="CT") == []
        assert fetch_worklist(port, tmp_path, "PatientID=12") == []


@pytest.mark.parametrize("syntax", ["-xi", "-xe", "-xb"])
def test_a_waveform_arrives_true_and_without_its_patient(tmp_path, syntax):
    with serving() as (_, port, kept):
        assert store(port, tmp_path, waveform(RAMP, ["II"]), syntax)
    source = kept[0].source("record", open_source)
    assert (source.names, source.rate) == (("II",), 500)
    assert source.read(0, 1001) == pytest.approx(RAMP, abs=1e-6)
    assert b"Quillfeather" not in kept[0].content
    assert "770312" not in repr(kept[0])


@pytest.mark.parametrize("name", ["eli250_example", "ge_simulated_normal_80"])
def test_a_real_machines_record_arrives_as_its_file_reads(name):
    path = real_data(f"exports/dicom/{name}.dcm")
    with serving() as (_, port, kept):
        assert call("storescu", port, "-R", path)
    came, file = kept[0].source("record", open_source), open_source(path)
    assert (came.names, came.analysis) == (file.names, file.analysis)
    assert np.array_equal(came.read(0, came.length), file.read(0, file.length))
    assert kept[0].is_older_than(2e9)
    assert pydicom.dcmread(path).SOPInstanceUID.encode() not in kept[0].content


def test_a_statement_that_names_the_patient_is_dropped(tmp_path):
    notes = [item(UnformattedTextValue=text) for text in ("Sinus rhythm", "Of Mrs QUILLFEATHER")]
    with serving() as (_, port, kept):
        assert store(port, tmp_path, waveform(RAMP, ["I"], WaveformAnnotationSequence=notes))
    assert kept[0].source("record", open_source).analysis.statements == ("Sinus rhythm",)


def test_a_pdf_loses_its_padding(tmp_path):
    with serving() as (_, port, kept):
        assert store(port, tmp_path, encapsulated(b"%PDF-1.4\n"))
    assert (kept[0].kind, kept[0].content) == ("pdf", b"%PDF-1.4\n")


def test_an_image_is_refused(tmp_path):
    with serving() as (server, port, kept):
        assert not store(port, tmp_path, record("1.2.840.10008.5.1.4.1.1.7"))
        assert (kept, "neither an ECG nor a PDF" in server.notes()) == ([], True)


def test_a_record_that_is_too_large_is_cut_off(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 100_000)
    with serving() as (server, port, kept):
        assert not store(port, tmp_path, encapsulated(bytes(200_000)))
        assert (kept, "over 0.1 MB" in server.notes()) == ([], True)
        assert store(port, tmp_path, waveform(RAMP, ["I"]))


def test_a_record_that_is_too_slow_is_cut_off(tmp_path, monkeypatch):
    with serving() as (server, port, kept):
        with monkeypatch.context() as patch:
            patch.setattr(limits, "LONGEST_OBJECT", -1.0)  # its time is up at once
            assert not store(port, tmp_path, waveform(RAMP, ["I"]))
        assert (kept, "no whole record" in server.notes()) == ([], True)
        assert store(port, tmp_path, waveform(RAMP, ["I"]))


def test_connections_are_limited_and_end_with_the_server():
    with ExitStack() as stack:
        with serving() as (server, port, _):
            idle = [
                stack.enter_context(socket.create_connection(("127.0.0.1", port), timeout=10))
                for _ in range(limits.MOST_CONNECTIONS)
            ]
            assert not call("echoscu", port)
            assert "since 4 were open" in server.notes()
        assert [connection.recv(1) for connection in idle] == [b""] * 4


def test_a_silent_connection_is_dropped(monkeypatch):
    monkeypatch.setattr(limits, "LONGEST_SILENCE", 0.2)
    with serving() as (_, port, _), socket.create_connection(("127.0.0.1", port), 10) as idle:
        assert idle.recv(1) == b""


def stored(instance, kind="waveform"):
    return Stored(kind, instance, frozenset(), None, b"")


def test_a_record_from_between_trials_cannot_come_back_in_the_next():
    inbox = Inbox("waveform", False, lambda: 0.0, lambda note: None)
    assert not inbox.offer(stored(b"queued"))
    inbox.expect(None)
    assert not inbox.offer(stored(b"queued"))
    assert inbox.offer(stored(b"its printout", "pdf"))
    assert inbox.offer(stored(b"new"))
    assert [arrival.record.instance for arrival in inbox.held()] == [b"new"]
