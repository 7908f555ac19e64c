"""Analog inputs: the EUT's outputs, or the fixture's terminals looped back."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ecgtester.signals.recording import Array, Recording

from ..errors import DeviceError, DeviceLostError
from ..roles import Captured, Clock, Take
from .cards import MOST_VALUES, CardDevice, Cards, Task, discard
from .errors import NO_ROUTE, UNSUPPORTED, code_of

_BUFFER_SECONDS = 10.0
_PATIENCE = 2.0  # seconds, for the last samples of a take
_RAIL = 0.999  # of the range
_OVERRANGE = 1.1  # cards reach a little beyond the range that they are named for
_TERMINALS = {"differential": "DIFF", "rse": "RSE", "nrse": "NRSE"}


@dataclass(frozen=True)
class Wiring:
    inputs: Mapping[str, str]  # physical channels, by the name in the recording
    rate: float
    range_volts: float
    terminal: str
    volts_per_mv: Callable[[float | None], float]  # at a gain of the EUT
    step_volts: float | None = None  # the resolution that the run was planned with


class _Acquisition:
    """One take, from a task that is running or waits for its trigger."""

    def __init__(self, task: Task, take: Take, rate: float, wiring: Wiring) -> None:
        from nidaqmx.stream_readers import AnalogMultiChannelReader

        self.task, self.take, self.rate = task, take, rate
        self.volts_per_mv = wiring.volts_per_mv(take.gain)
        self.deadline: float | None = None
        self.count = 0
        self._names = tuple(wiring.inputs)
        self._samples = np.empty((len(self._names), 0))
        self._reader = AnalogMultiChannelReader(task.in_stream)
        self._reader.verify_array_shape = False  # it would ask the driver before each read

    @property
    def complete(self) -> bool:
        return self.count + 0.5 >= self.take.seconds * self.rate

    @property
    def recording(self) -> Recording:
        return Recording(self._names, self._samples[:, : self.count], self.rate)

    def drain(self, what: str) -> None:
        waiting, most = self.task.in_stream.avail_samp_per_chan, MOST_VALUES // len(self._names)
        for done in range(0, waiting, most):
            count = min(most, waiting - done)
            volts = np.empty((len(self._names), count))
            # After a short read the rows are packed together, so none of it can be used.
            if (got := self._reader.read_many_sample(volts, count, _PATIENCE)) != count:
                raise DeviceError(
                    f"{what} gave {got} of the {count} samples that it had (a short read). "
                    "Check its cable, then run the step again."
                )
            self._append(volts / self.volts_per_mv)

    def _append(self, block: Array) -> None:
        end = self.count + block.shape[1]
        if end > self._samples.shape[1]:
            grown = np.empty((len(block), 2 * end))
            grown[:, : self.count] = self._samples[:, : self.count]
            self._samples = grown
        self._samples[:, self.count : end] = block
        self.count = end


class AnalogInputs(CardDevice):
    """The card is held only during a take, so a capture and a loopback can share one."""

    def __init__(self, cards: Cards, wiring: Wiring, clock: Clock) -> None:
        super().__init__(cards)
        self._wiring, self._clock = wiring, clock
        self._rail_volts = wiring.range_volts
        self._acquisition: _Acquisition | None = None
        self._trouble: DeviceError | None = None
        # A stopped task and its rate: most takes are short glances, and a new task is slow.
        self._spare: tuple[Task, float] | None = None

    def open(self) -> None:
        with self._lock:
            self._cards.connect()
            with self._cards.new_task() as task:
                self._configure(task)
                self._check_range(task)
                task.start()  # some refusals come only now
            self._is_open = True

    def begin(self, take: Take) -> None:
        with self._lock:
            self._require_open()
            self.make_safe()
            try:
                self._acquisition = self._start(take, take.trigger)
            except DeviceError as error:
                if not take.trigger or code_of(error) not in NO_ROUTE + UNSUPPORTED:
                    raise
                # The trigger cannot reach this card; starting now is only a little early.
                self._acquisition = self._start(take, None)

    def peek(self) -> Recording | None:
        with self._lock:
            return self._drained().recording if self._acquisition or self._trouble else None

    def ready(self) -> bool:
        with self._lock:
            if self._acquisition and self._acquisition.complete:
                return True
            acquisition, now = self._drained(), self._clock.now()
            if acquisition.deadline is None:
                acquisition.deadline = now + _PATIENCE
            if not acquisition.complete and now > acquisition.deadline:
                raise self._void(self._too_short(acquisition))
            return acquisition.complete

    def finish(self) -> Captured:
        with self._lock:
            acquisition = self._acquisition
            if not (acquisition and acquisition.complete):
                acquisition = self._drained()
            self._end(acquisition)
        take, got = acquisition.take, acquisition.recording
        count = round(min(take.seconds * got.rate, acquisition.count))
        recording = Recording(got.names, got.samples[:, :count].copy(), got.rate)
        if take.label:
            if not acquisition.complete:
                raise self._too_short(acquisition)
            self._check_clipping(recording, take, acquisition.volts_per_mv)
        return Captured(recording)

    def make_safe(self) -> None:
        with self._lock:
            acquisition, self._acquisition, self._trouble = self._acquisition, None, None
            if acquisition:
                discard(acquisition.task)

    def _end(self, acquisition: _Acquisition) -> None:
        if not acquisition.take.trigger:
            with suppress(DeviceError), self._cards.explained():  # the take is whole already
                acquisition.task.stop()
                self._spare, self._acquisition = (acquisition.task, acquisition.rate), None
        self.make_safe()

    def _release(self) -> None:
        spare, self._spare = self._spare, None
        if spare:
            discard(spare[0])

    def _configure(self, task: Task) -> float:
        from nidaqmx.constants import TerminalConfiguration

        wiring = self._wiring
        task.ai_channels.add_ai_voltage_chan(
            ",".join(wiring.inputs.values()),
            terminal_config=TerminalConfiguration[_TERMINALS[wiring.terminal]],
            min_val=-wiring.range_volts,
            max_val=wiring.range_volts,
        )
        return self._cards.clock(task, wiring.rate, _BUFFER_SECONDS)

    def _check_range(self, task: Task) -> None:
        """A card takes the next range that it has, which may be much coarser."""
        channels = [(float(c.ai_max), float(c.ai_resolution)) for c in task.ai_channels]
        self._rail_volts = min(volts for volts, _ in channels)
        for volts, bits in channels:
            if (step := self._wiring.step_volts) and 2 * volts / 2**bits > _OVERRANGE * step:
                raise DeviceLostError(
                    f"{self._cards.what} has {bits:g} bits over ±{volts:g} V, which is coarser "
                    f"than the run was planned with. Write `range: {volts:g} V` and "
                    f"`bits: {bits:g}` in its section."
                )

    def _start(self, take: Take, trigger: str | None) -> _Acquisition:
        if self._spare and not trigger:
            task, rate = self._spare
            try:
                with self._cards.explained():
                    task.start()
            except DeviceError:
                self._release()
                raise
            self._spare = None
            return _Acquisition(task, take, rate, self._wiring)
        self._release()
        with self._cards.new_task(keep=True) as task:
            rate = self._configure(task)
            if trigger:
                task.triggers.start_trigger.cfg_dig_edge_start_trig(trigger)
            task.start()
            return _Acquisition(task, take, rate, self._wiring)

    def _drained(self) -> _Acquisition:
        if not (acquisition := self._acquisition):
            raise self._trouble or DeviceError(f"{self._cards.what} is not recording.")
        try:
            with self._cards.explained():
                acquisition.drain(self._cards.what)
        except DeviceError as error:
            self._void(error)
            raise
        return acquisition

    def _void(self, error: DeviceError) -> DeviceError:
        self.make_safe()
        self._trouble = error
        return error

    def _too_short(self, acquisition: _Acquisition) -> DeviceError:
        take = acquisition.take
        waits = take.trigger and not acquisition.count
        suspect = f"that the trigger {take.trigger} reaches it" if waits else "its cable"
        return DeviceError(
            f"{self._cards.what} gave {acquisition.recording.duration:.3g} s of the "
            f"{take.seconds:g} s asked for. Check {suspect}, then run the step again."
        )

    def _check_clipping(self, recording: Recording, take: Take, volts_per_mv: float) -> None:
        read = [str(lead) for lead in take.leads] or recording.names
        rail = _RAIL * self._rail_volts / volts_per_mv
        names = [n for n in recording.names if n in read and not (abs(recording[n]) < rail).all()]
        if names:
            raise DeviceError(
                f"{self._cards.what} clipped {', '.join(names)} at its ±{self._rail_volts:g} V. "
                "Check the wiring and `terminal`, then widen `range` or divide the signal down."
            )
