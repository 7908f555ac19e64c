"""Input impedance of a two-electrode machine, whose common floats on its inputs."""

import numpy as np

from ..clause import Clause, Figure, pick, worst
from ..drive import Powered, electrodes, sine
from ..machine import Machine
from ..reading import level, settle, settled_wave, wave_height
from ..steps import read_step, several

_Z620 = (620e3, 4.7e-9)


def _inputs(ohms, farads, to_earth, frequency, behind_z620):
    """Return the driven and the other input against the common, for 1 at the source."""
    s = 2j * np.pi * frequency
    own = 1 / (1 / ohms + s * farads)
    back = 1 / (1 / own + s * to_earth)  # the other electrode is earthed
    series = 1 / (1 / _Z620[0] + s * _Z620[1]) if behind_z620 else 0
    return own / (series + own + back), -back / (series + own + back)


def _height(machine, driven, size, frequency, offset, behind_z620):
    powered = Powered(machine.quiet(), fineness=1)
    p = powered.properties
    parts = (p.input_resistance, p.input_capacitance, p.earth_capacitance)
    names = sorted(electrodes(machine.leads), key=lambda name: name != driven)
    levels = [offset * share.real for share in _inputs(*parts, 0, behind_z620)]
    if offset:
        settle(powered, {name: level(mv) for name, mv in zip(names, levels, strict=True)})
    # The two inputs swing against each other, within a degree or so.
    near, far = _inputs(*parts, frequency, behind_z620)
    sizes = (size * abs(near), -size * abs(far))
    waves = zip(names, sizes, levels, strict=True)
    signals = {name: sine(each, frequency, mv) for name, each, mv in waves}
    return wave_height(settled_wave(powered, signals, frequency), machine.leads[0], frequency)


def input_impedance(step, machine):
    figures = []
    driven = electrodes(machine.leads)[0]  # the inputs are equal
    for f in several(step["frequencies"]):
        plain = _height(machine, driven, step["amplitude"], f, 0, False)
        for offset in step["offsets"]:
            loss = 100 * (1 - _height(machine, driven, step["amplitude"], f, offset, True) / plain)
            words = f"{loss:.1f} % at {f:g} Hz under {offset:g} mV"
            figures.append(Figure(loss / step.limits["loss"], words))
    return worst(figures)


def _screened(_, machine):
    return input_impedance(read_step("essentials/input-impedance"), machine)


def loading_patch(random, step, strength):
    machine = Machine("patch", (pick(random, "I", "II", "III"),)).having(
        seed=random.integers(1, 1000),
        rate=f"{pick(random, 128, 200, 250, 256)} Hz",
        resolution=f"{pick(random, 2.5, 5, 10)} uV",
        delay=f"{pick(random, 20, 60, 400)} ms",
    )
    loss = min(0.7, strength * step.limits["loss"] / 100)
    resistive = machine.having(input_resistance=f"{0.31 * (1 - loss) / loss:.3f} Mohm")
    # Each input takes half of the 300 mV.
    return pick(random, resistive, machine.having(offset_range=f"{150 / strength**0.5:.0f} mV"))


CLAUSES = [
    Clause("end-of-line/input-impedance", _screened, loading_patch, 8, stricter=0.1),
    Clause("iec60601-2-47/input-impedance", input_impedance, loading_patch, 8),
]
