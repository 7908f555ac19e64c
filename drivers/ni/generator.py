"""The NI generator is a set of analog outputs, and a counter that times the pace switch."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import DeviceError
from ..routing import Drive
from .cards import Cards, Task, discard
from .errors import UNSUPPORTED, code_of
from .outputs import TimedOutputs

_TIMER_DELAY = 1e-6  # s from the trigger to the pulse; a counter cannot do with none
_TRIAL_WIDTH = 1e-3  # s; the pulse with which the counter is tried out on opening


@dataclass(frozen=True)
class OneShot:
    """The counter that times the pace switch, with its trigger and output terminals."""

    counter: str
    trigger: str
    output: str


class AnalogOutputs(TimedOutputs):
    """A generator on NI analog outputs, which `outputs` gives by the fixture's names."""

    def __init__(
        self,
        cards: Cards,
        outputs: Mapping[str, str],
        rate: float,
        range_volts: float,
        one_shot: OneShot | None,
        peers: list[TimedOutputs] | None = None,
    ) -> None:
        super().__init__(cards, outputs, rate, range_volts, peers)
        self._one_shot = one_shot
        self._timer: Task | None = None
        self.start_trigger: str | None = None

    def open(self) -> None:
        """Find the cards, zero the outputs, and try the sample clock and the pace timer once."""
        with self._lock:
            super().open()
            if self._one_shot:
                discard(self._arm(self._one_shot, _TRIAL_WIDTH))

    def play(self, drive: Drive) -> None:
        """Stop what is playing, start this drive, and return while a thread feeds it."""
        with self._lock:
            self._require_open()
            if not self._at_zero:
                self.make_safe()
            names = list(drive.peak_volts)
            if not names:
                return
            try:
                self._start(drive, names)
            except BaseException:
                self._stop()
                raise

    def check(self) -> None:
        """Raise DeviceError if the signal has had a gap, or the pace timer has failed."""
        with self._lock:
            super().check()
            if self._timer is not None:
                with self._cards.explained():
                    self._timer.is_task_done()  # raises what has gone wrong with it

    def _start(self, drive: Drive, names: list[str]) -> None:
        missing = [name for name in names if name not in self._outputs]
        if missing:
            raise DeviceError(f"{self._cards.what} has no output {', '.join(missing)}.")
        if drive.pace_width:
            if not self._one_shot:
                raise DeviceError(f"{self._cards.what} needs a `pace_timer` for pace pulses.")
            self._timer = self._arm(self._one_shot, drive.pace_width)
        self._begin(names, drive.reader)

    def _stop(self) -> None:
        timer = self._timer
        self._timer = None
        super()._stop()
        discard(timer)

    def _inspect(self, task: Task) -> None:
        """Find the terminal of the start trigger, if the card has one."""
        from nidaqmx.constants import TaskMode

        # A chassis chooses a task's timing engine, and so its terminals, when it is reserved.
        task.control(TaskMode.TASK_RESERVE)
        try:
            with self._cards.explained():
                self.start_trigger = str(task.triggers.start_trigger.term) or None
        except DeviceError as error:
            if code_of(error) not in UNSUPPORTED:
                raise
            self.start_trigger = None

    def _arm(self, one_shot: OneShot, width: float) -> Task:
        """Return a running task that gives a pulse of `width` seconds at each trigger."""
        from nidaqmx.constants import AcquisitionType, Level

        with self._cards.new_task(keep=True) as task:
            channel = task.co_channels.add_co_pulse_chan_time(
                one_shot.counter,
                idle_state=Level.LOW,
                initial_delay=_TIMER_DELAY,
                low_time=_TIMER_DELAY,
                high_time=width,
            )
            channel.co_pulse_term = one_shot.output
            task.timing.cfg_implicit_timing(AcquisitionType.FINITE, samps_per_chan=1)
            task.triggers.start_trigger.cfg_dig_edge_start_trig(one_shot.trigger)
            task.triggers.start_trigger.retriggerable = True
            task.start()
        return task
