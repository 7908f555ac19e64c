"""What the simulated EUT promises to the user's own processing."""

import json

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.signal import iirnotch, lfilter

from ecgtester.drivers.errors import DeviceLostError
from ecgtester.drivers.settings import Settings
from ecgtester.drivers.sim.properties import Properties
from ecgtester.signals.errors import InputError
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.waves import Sine
from support.rig import record

NAMES = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]


def firmware(folder, *lines):
    (folder / "filters.py").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return f"{folder / 'filters.py'}:make"


def test_firmware_is_made_once_with_the_rate_and_plain_names(tmp_path):
    log = tmp_path / "log"
    name = firmware(
        tmp_path,
        "import json",
        "def make(rate, leads):",
        f"    with open({str(log)!r}, 'a', encoding='utf-8') as log:",
        "        print(json.dumps([rate, leads, [type(n) is str for n in leads]]), file=log)",
        "    return lambda block: block",
    )
    record(SILENCE, block=0.1, settings=Settings(gain=20, mains_filter=True), firmware=name)
    calls = [json.loads(line) for line in log.read_text(encoding="utf-8").splitlines()]
    assert calls == [[500, NAMES, [True] * 12]]


def test_firmware_runs_last_on_every_block_in_order(tmp_path):
    # A running sum depends on all that came before, and outgrows the output's range.
    name = firmware(
        tmp_path,
        "def make(rate, leads):",
        "    total = [0]",
        "    def process(block):",
        "        sums = total[0] + block.cumsum(axis=1)",
        "        total[0] = sums[:, -1:]",
        "        return sums",
        "    return process",
    )
    plain = record(Sine(4, 1), 0.3, base={})
    summed = record(Sine(4, 1), 0.3, base={}, block=0.0015, firmware=name)
    assert np.abs(summed).max() > 100
    assert summed == pytest.approx(plain.cumsum(axis=1))


def test_firmware_may_return_the_same_buffer_each_time(tmp_path):
    name = firmware(
        tmp_path,
        "import numpy as np",
        "def make(rate, leads):",
        "    buffer = np.zeros((len(leads), 1000))",
        "    return lambda block: np.negative(block, out=buffer[:, : block.shape[1]])",
    )
    assert record(Sine(1, 7), block=0.1, firmware=name) == pytest.approx(-record(Sine(1, 7)))


@pytest.mark.parametrize(("on", "left"), [(None, 1), (False, 1), (True, 0.5)])
def test_firmware_that_asks_sees_the_settings(tmp_path, on, left):
    name = firmware(
        tmp_path,
        "def make(rate, leads):",
        "    return lambda block, settings: block * settings.gain / (1 + settings.mains_filter)",
    )
    options = {"settings": Settings(mains_filter=on), "mains_filter_frequency": None}
    shown = record(Sine(1, 50), firmware=name, **options)
    assert shown == pytest.approx(10 * left * record(Sine(1, 50)))


MAKE = "def make(rate, leads):"


@pytest.mark.parametrize(
    ("lines", "error", "message"),
    [
        (["", "import no_such_module"], InputError, r"filters\.py, line 2: .*no_such_module"),
        (["", "", "def make(:"], InputError, r"SyntaxError.*filters\.py, line 3"),
        (["make = 1"], InputError, "has no function 'make'"),
        ([MAKE, "    1 / 0"], DeviceLostError, r"filters\.py, line 2: .*ZeroDivisionError"),
        ([MAKE, "    raise SystemExit"], DeviceLostError, "line 2: .*SystemExit"),
        ([MAKE, "", "    return lambda b: b[99]"], DeviceLostError, "line 3: .*IndexError"),
        ([MAKE, "    return lambda b: b.T"], DeviceLostError, r"\(12, 50\) into \(50, 12\)"),
        ([MAKE, "    return lambda b: None"], DeviceLostError, r"\(12, 50\) into \(\)"),
        ([MAKE, "    pass"], DeviceLostError, "should return a function"),
    ],
)
def test_faulty_firmware_is_named_with_its_line(tmp_path, lines, error, message):
    with pytest.raises(error, match=message):
        record(SILENCE, 0.1, firmware=firmware(tmp_path, *lines))


@pytest.mark.parametrize(
    ("name", "message"), [("filters.py", "a file and a function"), ("absent.py:make", "no file")]
)
def test_firmware_must_name_a_file_and_a_function(tmp_path, name, message):
    with pytest.raises(ValidationError, match=message):
        Properties(firmware=str(tmp_path / name))


@pytest.mark.slow
@pytest.mark.parametrize(("obeys", "verdict"), [(True, "pass"), (False, "fail")])
def test_a_mains_filter_passes_cmrr_only_if_it_can_be_switched_off(check_firmware, obeys, verdict):
    def make(rate, leads):
        b, a = iirnotch(50, 30, fs=rate)
        state = np.zeros((len(leads), 2))

        def process(block, settings):
            filtered, state[:] = lfilter(b, a, block, zi=state)
            return block if obeys and not settings.mains_filter else filtered

        return process

    overrides = {
        "eut.leads": ["I"],
        "eut.highpass": "0.05 Hz",
        "eut.mains_filter_frequency": None,
        "station.generator.rate": "4 kHz",
    }
    check_firmware(make, "cmrr", overrides=overrides, expect=verdict)
