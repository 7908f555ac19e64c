"""A multichannel ECG test-signal generator and tester controller.

The public names are those in `__all__` here, in `ecgtester.extend` and in `ecgtester.events`. All
other modules may change. Plain numbers are in mV, seconds and Hz.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ecgtester.drivers.asking import Operator, Question
    from ecgtester.drivers.circuit import Circuit
    from ecgtester.drivers.errors import DeviceError
    from ecgtester.signals.errors import InputError
    from ecgtester.signals.formats import read
    from ecgtester.signals.leads import Electrode, Lead
    from ecgtester.signals.measuring.program import EcgMeasurements, measure
    from ecgtester.signals.recording import Recording
    from ecgtester.signals.signal import Signal, render

    from .items.shared.signal_text import make_signal, make_signals
    from .model.cancel import Cancel
    from .model.measurement import Measurement, Verdict
    from .model.result import Caveat, RunResult, StepResult
    from .running.line import Line
    from .sdk.custom_tests import CustomTest, custom_test
    from .sdk.runs import load_run, open_line, run, write_report
    from .sdk.script_bench import Bench, open_bench
    from .sdk.traces import sine_amplitude

__all__ = [
    "Bench",
    "Cancel",
    "Caveat",
    "Circuit",
    "CustomTest",
    "DeviceError",
    "EcgMeasurements",
    "Electrode",
    "InputError",
    "Lead",
    "Line",
    "Measurement",
    "Operator",
    "Question",
    "Recording",
    "RunResult",
    "Signal",
    "StepResult",
    "Verdict",
    "custom_test",
    "load_run",
    "make_signal",
    "make_signals",
    "measure",
    "open_bench",
    "open_line",
    "read",
    "render",
    "run",
    "sine_amplitude",
    "write_report",
]

# The module of each public name. It is imported on first use, so that `ecgtester --help` waits for
# no numerical library.
_MODULE_OF = {
    "Bench": "sdk.script_bench",
    "Cancel": "model.cancel",
    "Caveat": "model.result",
    "Circuit": "drivers.circuit",
    "CustomTest": "sdk.custom_tests",
    "DeviceError": "drivers.errors",
    "EcgMeasurements": "signals.measuring.program",
    "Electrode": "signals.leads",
    "InputError": "signals.errors",
    "Lead": "signals.leads",
    "Line": "running.line",
    "Measurement": "model.measurement",
    "Operator": "drivers.asking",
    "Question": "drivers.asking",
    "Recording": "signals.recording",
    "RunResult": "model.result",
    "Signal": "signals.signal",
    "StepResult": "model.result",
    "Verdict": "model.measurement",
    "custom_test": "sdk.custom_tests",
    "load_run": "sdk.runs",
    "make_signal": "items.shared.signal_text",
    "make_signals": "items.shared.signal_text",
    "measure": "signals.measuring.program",
    "open_bench": "sdk.script_bench",
    "open_line": "sdk.runs",
    "read": "signals.formats",
    "render": "signals.signal",
    "run": "sdk.runs",
    "sine_amplitude": "sdk.traces",
    "write_report": "sdk.runs",
}

if not TYPE_CHECKING:  # so that a type checker still finds a misspelt name

    def __getattr__(name):
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'ecgtester' has no attribute '{name}'")
        module = import_module(f".{_MODULE_OF[name]}", __name__)
        value = getattr(module, name)
        globals()[name] = value  # so that the next look-up does not come here
        return value


def __dir__() -> list[str]:
    return __all__
