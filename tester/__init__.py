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

    from .cancel import Cancel
    from .line import Line
    from .measurement import Measurement, Verdict
    from .results.result import Caveat, RunResult, StepResult
    from .sdk.bench import Bench, CustomTest, custom_test, open_bench
    from .sdk.runs import load_run, open_line, run, write_report
    from .sdk.traces import sine_amplitude
    from .sources import make_signal, make_signals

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

# Imported on use, so that `ecgtester --help` waits for no numerical library.
_HOMES = {
    "cancel": "Cancel",
    "drivers.asking": "Operator Question",
    "drivers.circuit": "Circuit",
    "drivers.errors": "DeviceError",
    "line": "Line",
    "measurement": "Measurement Verdict",
    "results.result": "Caveat RunResult StepResult",
    "sdk.bench": "Bench CustomTest custom_test open_bench",
    "sdk.runs": "load_run open_line run write_report",
    "sdk.traces": "sine_amplitude",
    "signals.errors": "InputError",
    "signals.formats": "read",
    "signals.leads": "Electrode Lead",
    "signals.measuring.program": "EcgMeasurements measure",
    "signals.recording": "Recording",
    "signals.signal": "Signal render",
    "sources": "make_signal make_signals",
}

if not TYPE_CHECKING:  # so that a type checker still finds a misspelt name

    def __getattr__(name):
        for module, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f".{module}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module 'ecgtester' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
