"""What the simulated EUT promises to the user's own detector, rate meter and alarms."""

import json
import shutil
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from typer.testing import CliRunner

import ecgtester
from ecgtester.cli.commands import app
from ecgtester.drivers.errors import DeviceLostError
from ecgtester.drivers.sim.cardiograph import Cardiograph
from ecgtester.drivers.sim.properties import Properties
from ecgtester.signals.leads import Lead
from support import needs
from support.runs import firmware, values
from support.slow import slow_except

EXAMPLES = needs.ROOT / "docs" / "examples" / "analysers"
QUICK = {"eut.leads": ["II"], "station.generator.rate": "5 kHz"}


def analyser(folder, body):
    """The name of an analyser, on line 5, whose `body` sees `block` and `t` (its own times)."""
    path = folder / "mine.py"
    path.write_text(
        "import numpy as np\n"
        "def make(rate, leads):\n"
        "    count = [0]\n"
        "    \n"
        "    def analyse(block):\n"
        "        t = (count[0] + np.arange(block.shape[1])) / rate\n"
        "        count[0] += block.shape[1]\n"
        f"{textwrap.indent(textwrap.dedent(body), ' ' * 8)}\n"
        "    return analyse\n",
        encoding="utf-8",
    )
    return f"{path}:make"


def machine(**properties):
    plain = {"highpass": None, "lowpass": None, "delay": "0 s", "pace_blanking": False}
    return Cardiograph(Properties(**plain | properties), (Lead.II,), 500)


def play(eut, seconds, pulse_at=-1.0):
    """Give LL a pulse of 1 mV and 20 ms, so many seconds from now. Returns the recorded samples."""
    times = np.arange(round(seconds * 2000)) / 2000
    pulse = np.where((times >= pulse_at) & (times < pulse_at + 0.02), 1e-3, 0)
    blocks = np.split(np.array([0 * pulse, pulse]), round(seconds * 2), axis=1)
    return np.hstack([eut.process(block, None, 2000) for block in blocks])


def times_of(name, eut, since=0):
    return [report.time for report in eut.reports_since(since) if report.name == name]


FIRST_HIGH_SAMPLE = "return [(time, 'sync', 1) for time in t[block[0] > 0.5][:1]]"


@pytest.mark.parametrize("clock_error", ["0 %", "10 %", "-10 %"])
def test_its_times_become_true_ones_across_skipped_hours(tmp_path, clock_error):
    eut = machine(analyser=analyser(tmp_path, FIRST_HIGH_SAMPLE), clock_error=clock_error)
    play(eut, 10, pulse_at=8.2)
    eut.skip(3600)
    play(eut, 10, pulse_at=5.2)
    assert times_of("sync", eut) == pytest.approx([8.2, 3615.2], abs=0.003)


def test_its_times_stay_true_after_the_firmware_has_lost_samples(tmp_path):
    lossy = firmware(tmp_path, "block = block[:, (t < 1) | (t > 3)]").partition("=")[2]
    eut = machine(analyser=analyser(tmp_path, FIRST_HIGH_SAMPLE), firmware=lossy)
    play(eut, 10, pulse_at=8.2)
    assert times_of("sync", eut) == pytest.approx([8.2], abs=0.003)


def test_it_replaces_the_rate_meter_and_its_display_holds(tmp_path):
    body = "return [(0.1, 'heart_rate', 72), (0.2, 'sync', 0)] if t[0] == 0 else []"
    eut = machine(analyser=analyser(tmp_path, body), rate_meter=True)
    play(eut, 10, pulse_at=6)
    assert not times_of("sync", eut)
    for since in (5, 7):
        shown = [r for r in eut.reports_since(since) if r.name.startswith(("heart", "alarm"))]
        assert [(r.time, r.name, r.value) for r in shown] == [(since, "heart_rate", 72)]


def test_it_cannot_change_the_recording(tmp_path):
    eut = machine(analyser=analyser(tmp_path, "block[:] = 0\nreturn []"))
    assert play(eut, 1, pulse_at=0.2).max() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return None", "line 5: the analyser returned None. It should return a list"),
        ("return (0, 'sync', 1)", "line 5: the analyser gave 0. A report is"),
        ("return [(0, 'sync')]", "line 5: .* A report is"),
        ("return [('sync', 0, 1)]", "line 5: .* A report is"),
        ("return [(0, 'heart_rate', np.nan)]", "line 5: .* finite numbers"),
        ("return [(0, 'heart_rate', '60')]", "line 5: .* finite numbers"),
        ("return [(0, 'heartrate', 60)]", "line 5: .* Did you mean 'heart_rate'"),
        ("return [(0, 'beats.Z', 1)]", "line 5: .* WFDB symbol"),
        ("return [(count[0], 'sync', 1)]", "line 5: .* seconds since power-on"),
        ("yield 1 / 0", "line 8: the analyser raised ZeroDivisionError"),
    ],
)
def test_a_faulty_analyser_is_named_with_its_line(tmp_path, body, message):
    with pytest.raises(DeviceLostError, match=rf"mine\.py, {message}"):
        play(machine(analyser=analyser(tmp_path, body)), 1)


def test_judging_a_stored_run_does_not_run_the_analyser(tmp_path):
    name = analyser(tmp_path, "return []")
    overrides = QUICK | {"eut.analyser": name}
    result = ecgtester.run("iec60601-2-27", only="sync-pulse", overrides=overrides)
    assert result.verdict == "fail"
    (tmp_path / "mine.py").write_text("raise SystemExit('it ran')", encoding="utf-8")

    done = CliRunner().invoke(app, ["judge", str(result.folder), "--json"])
    assert json.loads(done.stdout)["verdict"] == "fail"


@pytest.mark.parametrize(("late", "verdict"), [(0.02, "pass"), (0.05, "fail")])
def test_the_fixture_takes_an_analyser(check_firmware, late, verdict):
    def make(rate, leads):
        before = np.zeros(2)
        count = 0

        def analyse(block):
            nonlocal before, count
            lead = np.append(before, block[0])
            peaks = (lead[1:-1] > 0.5) & (lead[1:-1] > lead[:-2]) & (lead[1:-1] >= lead[2:])
            times = (count - 1 + np.flatnonzero(peaks)) / rate
            before = lead[-2:]
            count += block.shape[1]
            return [(time + late, "sync", 1) for time in times]

        return analyse

    overrides = QUICK | {"eut.lowpass": None, "eut.pace_blanking": False, "eut.clock_error": "2 %"}
    result = check_firmware(
        None,
        "sync-pulse",
        analyser=make,
        sequence="iec60601-2-27",
        overrides=overrides,
        expect=verdict,
    )
    assert max(values(result.steps[0], "delay")) == pytest.approx(1e3 * late, abs=2)


@pytest.fixture(scope="module")
def in_c(tmp_path_factory):
    """The C example, built by the command that its source gives."""
    folder = tmp_path_factory.mktemp("c")
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    system = "Windows, MinGW:" if sys.platform == "win32" else "Linux, macOS:"
    source = (folder / "qrs.c").read_text(encoding="utf-8")
    compiler, *flags = source.partition(system)[2].splitlines()[0].split()
    subprocess.run([needs.program(compiler), "-Wall", "-Werror", *flags], cwd=folder, check=True)
    return f"{folder / 'in_c.py'}:make"


@slow_except("sync-pulse")
@pytest.mark.parametrize("step", ["sync-pulse", "heart-rate", "qrs-rejection", "alarm-time"])
def test_the_c_example_passes(in_c, step):
    overrides = QUICK | {"eut.analyser": in_c, "eut.delay": "0 s"}
    assert ecgtester.run("iec60601-2-27", only=step, overrides=overrides).verdict == "pass"


def beat_rates(tmp_path, name):
    sequence = tmp_path / "beats.yaml"
    sequence.write_text(
        "format: 1\neut: holter\nsteps:\n"
        "  - {id: beat-labels, with: {signals: [sinus], duration: 15 s, learning: 3 s}}\n",
        encoding="utf-8",
    )
    (step,) = ecgtester.run(sequence, overrides=QUICK | {"eut.analyser": name}).steps
    return values(step, "qrs-se", total="gross") + values(step, "qrs-pp", total="gross")


def test_beat_labels_scores_the_analysers_beats_alone(tmp_path, in_c):
    assert beat_rates(tmp_path, in_c) == [100, 100]
    every_4_s = analyser(tmp_path, "return [(time, 'beats.N', 1) for time in t[t % 4 == 0]]")
    assert beat_rates(tmp_path, every_4_s)[0] < 40


@pytest.mark.slow
def test_the_xqrs_example_labels_every_beat(tmp_path):
    assert beat_rates(tmp_path, f"{EXAMPLES / 'xqrs.py'}:make") == [100, 100]
