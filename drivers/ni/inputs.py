"""NI analog inputs record the EUT's outputs, or the fixture's terminals looped back."""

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
    """Which inputs are read, how the card is set for them, and how their volts become mV."""

    inputs: Mapping[str, str]  # physical channels, by the name in the recording
    rate: float  # Hz
    range_volts: float
    terminal: str  # "differential", "rse" or "nrse"
    volts_per_mv: Callable[[float | None], float]  # at a gain of the EUT
    step_volts: float | None = None  # the resolution that the run was planned with


class _Acquisition:
    """One take, from a task that is running or waits for its trigger."""

    def __init__(self, task: Task, take: Take, rate: float, wiring: Wiring) -> None:
        from nidaqmx.stream_readers import AnalogMultiChannelReader

        self.task = task
        self.take = take
        self.rate = rate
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
        """Read all that waits in the task's buffer. `what` names the device in errors."""
        waiting = self.task.in_stream.avail_samp_per_chan
        most = MOST_VALUES // len(self._names)
        for done in range(0, waiting, most):
            count = min(most, waiting - done)
            volts = np.empty((len(self._names), count))
            got = self._reader.read_many_sample(volts, count, _PATIENCE)
            # After a short read the rows are packed together, so none of it can be used.
            if got != count:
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
    """A capture on NI analog inputs.

    The card is held only during a take, so a capture and a loopback can share one.
    """

    def __init__(self, cards: Cards, wiring: Wiring, clock: Clock) -> None:
        super().__init__(cards)
        self._wiring = wiring
        self._clock = clock
        self._rail_volts = wiring.range_volts
        self._acquisition: _Acquisition | None = None
        self._trouble: DeviceError | None = None
        # A stopped task and its rate: most takes are short glances, and a new task is slow.
        self._spare: tuple[Task, float] | None = None

    def open(self) -> None:
        """Find the cards, and try the wiring once, so that a refusal comes before any trial."""
        with self._lock:
            self._cards.connect()
            with self._cards.new_task() as task:
                self._configure(task)
                self._check_range(task)
                task.start()  # some refusals come only now
            self._is_open = True

    def begin(self, take: Take) -> None:
        """Start to record, on the take's trigger if that can reach the card, or else now."""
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
        """Return the samples in mV that have arrived since `begin`, or None between takes."""
        with self._lock:
            if self._acquisition or self._trouble:
                return self._drained().recording
            return None

    def ready(self) -> bool:
        """Return whether the whole take has arrived. Raises DeviceError once it is overdue."""
        with self._lock:
            if self._acquisition and self._acquisition.complete:
                return True
            acquisition = self._drained()
            now = self._clock.now()
            if acquisition.deadline is None:
                acquisition.deadline = now + _PATIENCE
            if not acquisition.complete and now > acquisition.deadline:
                raise self._void(self._too_short(acquisition))
            return acquisition.complete

    def finish(self) -> Captured:
        """End the take and return it. One to be judged raises DeviceError if short or clipped."""
        with self._lock:
            acquisition = self._acquisition
            if not (acquisition and acquisition.complete):
                acquisition = self._drained()
            self._end(acquisition)
        take = acquisition.take
        got = acquisition.recording
        count = round(min(take.seconds * got.rate, acquisition.count))
        recording = Recording(got.names, got.samples[:, :count].copy(), got.rate)
        if take.label:
            if not acquisition.complete:
                raise self._too_short(acquisition)
            self._check_clipping(recording, take, acquisition.volts_per_mv)
        return Captured(recording)

    def make_safe(self) -> None:
        """Drop the take that is under way, and close its task."""
        with self._lock:
            acquisition = self._acquisition
            self._acquisition = None
            self._trouble = None
            if acquisition:
                discard(acquisition.task)

    def _end(self, acquisition: _Acquisition) -> None:
        """Stop the take's task, and keep it as the spare unless it has a trigger."""
        if not acquisition.take.trigger:
            with suppress(DeviceError), self._cards.explained():  # the take is whole already
                acquisition.task.stop()
                self._spare = (acquisition.task, acquisition.rate)
                self._acquisition = None
        self.make_safe()

    def _release(self) -> None:
        if self._spare:
            task, _ = self._spare
            self._spare = None
            discard(task)

    def _configure(self, task: Task) -> float:
        """Give a task its channels and clock, and return the rate in Hz that the card grants."""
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
        """Refuse too coarse a step: a card takes the next range that it has, however wide."""
        channels = [(float(c.ai_max), float(c.ai_resolution)) for c in task.ai_channels]
        self._rail_volts = min(volts for volts, _ in channels)
        planned_step = self._wiring.step_volts
        for volts, bits in channels:
            step = 2 * volts / 2**bits
            if planned_step and step > _OVERRANGE * planned_step:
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
        """Return the take under way with all that has arrived, or raise what ended it."""
        acquisition = self._acquisition
        if not acquisition:
            raise self._trouble or DeviceError(f"{self._cards.what} is not recording.")
        try:
            with self._cards.explained():
                acquisition.drain(self._cards.what)
        except DeviceError as error:
            self._void(error)
            raise
        return acquisition

    def _void(self, error: DeviceError) -> DeviceError:
        """Drop the take, and return the error, which is raised again until the next `begin`."""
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
        clipped = [
            name
            for name in recording.names
            if name in read and not (abs(recording[name]) < rail).all()
        ]
        if clipped:
            raise DeviceError(
                f"{self._cards.what} clipped {', '.join(clipped)} at its ±{self._rail_volts:g} V. "
                "Check the wiring and `terminal`, then widen `range` or divide the signal down."
            )
