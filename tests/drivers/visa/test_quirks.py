"""What real instruments and real installations do otherwise than a plain reading suggests."""

import os
import sys

import pytest

from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.sections import Context
from ecgtester.drivers.visa.instrument_sections import Meter, Relays
from support.scpi_bench import Keysight34970A
from support.world import World


@pytest.mark.parametrize(
    ("resource", "absent", "words"),
    [
        ("USB0::0x2A8D::0x1301::X::INSTR", ["usb", "pyvisa_py.usb"], "pip install pyusb"),
        ("USB0::0x2A8D::0x1301::X::INSTR", ["pyvisa_py.usb"], "libusb-package"),
        ("GPIB0::9::INSTR", ["pyvisa_py.gpib"], "pip install gpib-ctypes"),
        ("ASRL3::INSTR", ["pyvisa_py.serial"], "pip install pyserial"),
        ("VICP::127.0.0.1::INSTR", ["pyvicp"], "pip install pyvicp"),
        ("PXI0::1::INSTR", [], "maker's VISA"),
    ],
)
def test_a_missing_back_end_is_named_before_the_run(monkeypatch, resource, absent, words):
    for module in absent:
        monkeypatch.setitem(sys.modules, module, None)
    keys = {"driver": "visa", "model": "keysight-34461a", "resource": resource, "library": "@py"}
    with pytest.raises(DeviceError, match=words):
        Meter.model_validate(keys).require_software()


@pytest.mark.parametrize("wire", ["socket", "serial"])
def test_a_switch_unit_with_a_small_buffer_switches_all_its_channels(wire):
    if wire == "serial" and not hasattr(os, "openpty"):
        pytest.skip("this system has no pty")
    world = World("eut.leads=[I]")
    with Keysight34970A(world) as server:
        server.buffer = 100
        keys = {"resource": server.serial_port(), "baud": 57600} if wire == "serial" else {}
        section = Relays.model_validate(server.section(**keys))
        unit = section.build(Context(None, world, None, (), 500))
        unit.open()
        unit.switch(frozenset(server.channels))
        assert server.closed == set(server.channels.values())
        unit.close()
        assert not server.closed
