"""Running steps on the simulated bench."""

import tempfile
import textwrap
from pathlib import Path

from ecgtester.planning.plan import prepare
from ecgtester.running import engine
from ecgtester.running.devices import Devices
from ecgtester.signals.errors import InputError

from .needs import FULL

# Four electrodes instead of nine: the same code in a third of the time.
SMALL = "eut.leads=[I, II, V1]"

_SLOWER = [] if FULL else ["station.generator.rate=4 kHz"]
ONE_LEAD = "leads: I\nrate: 500 Hz\nsettling: {steady: true}\ncapture: {driver: simulated}\n"

SHORT_SEQUENCE = """\
steps:
  - id: gain
    item: sensitivity
    with: {amplitude: 1 mVpp, frequency: 10 Hz, gain: 10 mm/mV}
    limits: {deviation: 5 %}
  - id: offset
    item: dc-offset
    with: {amplitude: 1 mVpp, frequency: 10 Hz, offsets: 300 mV}
    limits: {change: 5 %}
"""


def run(plan, hardware=None, **options):
    """Run a plan with these fields of `RunOptions`, on this hardware or the plan's own."""
    return engine.run(plan, engine.RunOptions(**options), Devices(hardware))


def run_step(step, *overrides, small=True, sequence="essentials"):
    """The result of one step, on an EUT with few leads unless asked otherwise."""
    overrides = [*overrides, *([SMALL] if small else [])]
    try:  # half the simulator's work, where the step's signals allow it
        plan = prepare(sequence, only=[step], overrides=[*_SLOWER, *overrides])
    except InputError:
        plan = prepare(sequence, only=[step], overrides=overrides)
    with tempfile.TemporaryDirectory() as out:
        result = run(plan, out=Path(out))
    assert result.steps, result.reason
    return result.steps[0]


def values(step, name, **where):
    found = [
        m.value for m in step.measurements if m.name == name and where.items() <= m.where.items()
    ]
    assert found, f"no {name} at {where}: {step.verdict} {step.reason}"
    return found


def failures(step):
    """The names of the measurements that failed."""
    return {m.name for m in step.measurements if m.verdict == "fail"}


def firmware(folder, body, setup=""):
    """The override for firmware whose `body` sees `block`, `t` (its times) and `leads`."""
    path = folder / "firmware.py"
    path.write_text(
        "import numpy as np\n"
        "from scipy import signal\n"
        "def make(rate, leads):\n"
        "    state = {'n': 0}\n"
        f"{textwrap.indent(textwrap.dedent(setup), ' ' * 4)}\n"
        "    def process(block):\n"
        "        t = (state['n'] + np.arange(block.shape[1])) / rate\n"
        "        state['n'] += block.shape[1]\n"
        f"{textwrap.indent(textwrap.dedent(body), ' ' * 8)}\n"
        "        return block\n"
        "    return process\n",
        encoding="utf-8",
    )
    return f"eut.firmware={path}:make"


def write(folder, text, name="sequence.yaml"):
    path = folder / name
    path.write_text(textwrap.dedent(text), encoding="utf-8")
    return path
