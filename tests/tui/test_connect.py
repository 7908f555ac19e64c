"""The connect page, from a look to a profile that the other screens use."""

import socket
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from textual.widgets import Input

from ecgtester.connecting.found import Channel, Found
from ecgtester.files.load import load_profile
from ecgtester.signals.leads import Lead
from support.eut_link import free_port
from support.records import write_record
from support.runs import SHORT_SEQUENCE
from support.screens import drive, see, snapshot

WAVE = 500 * np.sin(np.arange(5000) / 40)


@pytest.fixture(autouse=True)
def in_scratch(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def fill(app, **texts):
    for field in app.screen.query(Input):
        field.value = texts.get(field.name, field.value)


async def open_page(app, pilot):
    await pilot.press("f7")
    await see(app, "What to do")


def test_an_export_folder_becomes_the_eut_of_every_screen(tmp_path):
    Path("exports").mkdir()
    write_record(Path("exports"), [("I", WAVE), ("II", 2 * WAVE)], 500)

    async def script(app, pilot):
        await open_page(app, pilot)
        fill(app, source="exports")
        await pilot.press("ctrl+s")
        await see(app, "Look at the source first")
        await pilot.press("ctrl+r")
        await see(app, "2 channels, 500 Hz")
        await snapshot(app, "connect")
        await pilot.press("ctrl+s")
        await see(app, "Wrote my-eut.yaml", "EUT my-eut", "sensitivity")
        await pilot.press("ctrl+s")
        await see(app, "is there already")

    drive(tmp_path, SHORT_SEQUENCE, script)
    assert load_profile(Path("my-eut.yaml")).capture.path == tmp_path / "exports"


@pytest.mark.slow
def test_a_stream_is_probed_and_its_scale_must_be_typed(tmp_path, monkeypatch):
    capture = {"driver": "stream", "port": "socket://127.0.0.1:9", "lines": {"columns": ["skip"]}}
    found = Found("text", capture, (Channel("1", Lead.I),), WAVE[None], 500, None, guessed=True)

    def probe(found, station, *_):
        return replace(found.with_leads([Lead.V2]), time_constant=0.32)

    monkeypatch.setattr("ecgtester.tui.connect.look", lambda source, given: found)
    monkeypatch.setattr("ecgtester.tui.connect.probe", probe)

    async def script(app, pilot):
        await open_page(app, pilot)
        fill(app, source="board")
        await pilot.press("ctrl+r")
        await see(app, "I (a guess)", "As sent, not in mV")
        await pilot.press("ctrl+b")
        await see(app, "time constant 0.32 s")
        await pilot.press("ctrl+s")
        await see(app, "never guessed")
        fill(app, unit="2.5 uV")
        await pilot.press("ctrl+s")
        await see(app, "Wrote my-eut.yaml")

    drive(tmp_path, SHORT_SEQUENCE, script)
    profile = load_profile(Path("my-eut.yaml"))
    assert (profile.leads, profile.settling.time_constant) == ((Lead.V2,), 0.32)
    assert profile.capture.scale == pytest.approx(0.0025)


@pytest.mark.slow
def test_zero_stops_a_listener_and_frees_its_port(tmp_path):
    port = free_port()

    async def script(app, pilot):
        await open_page(app, pilot)
        fill(app, source=f"dicom://127.0.0.1:{port}")
        await pilot.press("ctrl+r")
        await see(app, "Listening on", "OUTPUTS AT ZERO")
        await pilot.press("ctrl+z")
        await see(app, "Stopped by the operator")
        socket.create_server(("127.0.0.1", port)).close()

    drive(tmp_path, SHORT_SEQUENCE, script)
