"""Sealed runs with chosen results, made without a bench."""

from ecgtester.model.measurement import Measurement
from ecgtester.model.result import Attempt, Caveat, RunResult, StepResult
from ecgtester.model.storage import home, timestamp
from ecgtester.results import ledger
from ecgtester.results.folder import RunFolder, write_result


def store(serial, value=0.0, simulated=False, started=None, station="A", **more):
    """One step, `gain`, with a deviation that must lie within ±5 %."""
    found = Measurement("deviation", value, "%", -5, 5)
    step = StepResult("gain", "", "", (), (Attempt(found.verdict, (found,)),), 1.0)
    folder = RunFolder(home() / "runs", "test", serial)
    caveats = (Caveat("simulated", "Simulated."),) * simulated
    about = ("test", station, "eut", serial, "ecgtester", started or timestamp())
    write_result(
        folder.path, RunResult(*about, folder=folder.path, steps=(step,), caveats=caveats, **more)
    )
    ledger.seal(folder.path)
    folder.release()
    return folder.path
