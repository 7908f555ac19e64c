"""What the capture is asked for in a trial, and whether its answer can serve as evidence."""

from dataclasses import replace

import numpy as np

from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.fixture import POINT_B
from ecgtester.drivers.roles import Captured, Take
from ecgtester.drivers.sections import Sight
from ecgtester.signals.recording import Recording
from ecgtester.signals.synth.interference import Mains

from ..model.trial import Trial

_LEAST_RECORDED = 0.75  # of the time asked for, as the EUT's clock may be 20 % slow


def capture_gives_report(trial: Trial, sight: Sight) -> bool:
    """Whether the trial wants a report of the EUT that this capture gives by itself."""
    wanted = trial.wanted
    return wanted is not None and wanted.name in sight.reports and not wanted.file


def take_for(trial: Trial, sight: Sight, latency: float, start_trigger: str | None) -> Take:
    """The take for a trial. One that starts with the signal is longer by the EUT's latency."""
    take = Take(trial.duration, str(trial), trial.read, trial.leads, trial.settings.gain)
    if trial.wanted and capture_gives_report(trial, sight):
        take = replace(take, wanted=trial.wanted.name)
    if trial.from_start and trial.read != "none":
        trigger = start_trigger if trial.signal.electrodes else None
        take = replace(take, seconds=trial.duration + latency, trigger=trigger)
    return take


def reads_back(trial: Trial) -> bool:
    """Whether the station's read-back inputs have something to show in this trial."""
    has_mains = any(isinstance(part, Mains) for part in trial.signal.parts)
    return has_mains or trial.circuit.sensed is not None


def kept_of_readback(readback: Recording, trial: Trial) -> Recording:
    """Return the read-back as it is stored: without the sense line if that is on no terminal."""
    if trial.circuit.sensed is None and POINT_B in readback.names:
        readback = Recording((POINT_B,), readback[POINT_B][np.newaxis], readback.rate)
    return as_stored(readback)


def from_signal(
    captured: Captured, take: Take, waited: float, early: float, doubt: float = 0.0
) -> Captured:
    """Return a take as if it had begun with its signal, which the generator started late.

    The take had run for `waited` seconds when the signal began, and held `early` seconds of trace.
    If the signal may have begun `doubt` seconds sooner, the trace keeps those too.
    """
    reports = tuple(replace(report, time=report.time - waited) for report in captured.reports)
    recording = captured.recording
    waited_for_trigger = take.trigger and early < waited / 2
    if recording.names and not waited_for_trigger:
        first = int(max(0.0, waited - doubt) * recording.rate)
        recording = replace(recording, samples=recording.samples[:, first:])
    return replace(captured, recording=recording, reports=reports)


def as_evidence(recording: Recording, trial: Trial, sight: Sight) -> Recording:
    """The recording as it will be stored. Raises DeviceError if it is short or lacks a lead."""
    if sight.deferred or not sight.waveform or trial.read == "none":
        return recording
    if recording.duration < _LEAST_RECORDED * trial.duration:
        raise DeviceError(
            f"The capture gave {recording.duration:.3g} s of the {trial.duration:g} s asked "
            "for. Check the EUT's rate in its profile, and that it keeps recording."
        )
    if missing := [str(lead) for lead in trial.leads if str(lead) not in recording.names]:
        raise DeviceError(f"The capture has no lead {', '.join(missing)}. Check the profile.")
    return as_stored(recording)


def as_stored(recording: Recording) -> Recording:
    """Return a recording rounded as it will be stored, so that it gives the same verdict again."""
    with np.errstate(over="ignore"):
        return replace(recording, samples=recording.samples.astype("f4").astype("f8"))
