"""Where a monitor's rate alarms switch, and how soon it finds an open electrode."""

import numpy as np

from ..clause import Clause, Figure, pick, sound_machine, worst
from ..drive import Powered, electrodes
from ..heartbeats import complexes
from ..steps import several

_NEVER = 10.0  # the share that an alarm which never switches counts as
_WIDEST = 4.0  # allowances either side of a setting, within which its switch is sought


def _sounds(powered, alarm, rate):
    """Play a steady rate until the mean of eight intervals and the alarm's delay have passed."""
    seconds = 9 * 60 / rate + 3
    onsets = np.arange(0.2, seconds, 60 / rate)
    powered.play(seconds, {"LL": complexes(onsets, width=0.07, t_amplitude=0)})
    reports = powered.eut.reports_since(powered.eut.time - 1)
    return [report.value for report in reports if report.name == f"alarm_{alarm}"][-1] > 0


def inspect_limits(step, machine):
    powered = Powered(machine, fineness=1)
    figures = []
    for alarm in ("low", "high"):
        for setting in several(step[alarm]):
            powered.set(**{f"alarm_{alarm}": setting})
            allowed = max(setting * step.limits["accuracy"] / 100, step.limits["accuracy_floor"])
            under, over = setting - _WIDEST * allowed, setting + _WIDEST * allowed
            for _ in range(8):
                middle = (under + over) / 2
                if _sounds(powered, alarm, middle) == (alarm == "high"):
                    over = middle
                else:
                    under = middle
            words = f"the {alarm} alarm, set to {setting:g}, switches at {middle:.1f} /min"
            figures.append(Figure(abs(middle - setting) / allowed, words))
    return worst(figures)


def draw_limits(random, step, strength):
    machine = sound_machine(random, step, ["II"])
    error = pick(random, 1, -1) * strength * step.limits["accuracy"]
    return pick(
        random,
        machine.having(alarm_error=f"{error:.2f} %"),
        machine.having(rate_error=f"{100 / (1 + error / 100) - 100:.2f} %"),
    )


def inspect_lead_off(step, machine):
    figures = []
    limit = step.limits["delay"]
    for electrode in electrodes(machine.leads):
        powered = Powered(machine, fineness=1)
        powered.play(1)
        # The input's own current charges its capacitance, through its resistance.
        own = powered.properties
        level = 1e3 * own.lead_off_current * own.input_resistance
        tau = own.input_resistance * own.input_capacitance
        began = powered.eut.time
        powered.play(0.25, {electrode: lambda t, v=level, tau=tau: v * -np.expm1(-t / tau)})
        wait = _NEVER * limit
        while powered.eut.time < began + 4 * limit:
            reports = powered.eut.reports_since(powered.eut.time - 0.01)
            if any(report.value for report in reports if report.name == "inoperable"):
                wait = powered.eut.time - began
                break
            powered.play(0.1, {electrode: lambda t, v=level: np.full_like(t, v)})
        figures.append(Figure(wait / limit, f"{electrode} is called off after {wait:.1f} s"))
    return worst(figures)


def draw_lead_off(random, step, strength):
    machine = sound_machine(random, step, ["II"])
    late = machine.having(inoperable_delay=f"{strength * step.limits['delay']:.2f} s")
    blind = machine.having(indicates_inoperable=strength < 1)
    return pick(random, late, late, late.having(lead_off_threshold="450 mV"), blind)


_TWO_SETTINGS = {"low": "60 /min", "sweep": "[{high: 200 /min}]"}
_A_MAKERS_LIMIT = {"limits.delay": "10 s", "patience": "12 s", "offsets": "[]"}
CLAUSES = [
    Clause("iec60601-2-27/alarm-limits", inspect_limits, draw_limits, 8, _TWO_SETTINGS),
    Clause("iec60601-2-27/lead-off-alarm", inspect_lead_off, draw_lead_off, 8, _A_MAKERS_LIMIT),
]
