"""The NI generator is a set of analog outputs, and a counter that times the pace switch."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..errors import DeviceError, DeviceLostError
from ..routing import Drive
from .cards import CardDevice, Cards, Task, discard
from .errors import UNSUPPORTED, code_of
from .feed import BUFFER_SECONDS, Feed

_TIMER_DELAY = 1e-6  # s from the trigger to the pulse; a counter cannot do with none
_TRIAL_WIDTH = 1e-3  # s; the pulse with which the counter is tried out on opening


@dataclass(frozen=True)
class OneShot:
    """The counter that times the pace switch, with its trigger and output terminals."""

    counter: str
    trigger: str
    output: str


class AnalogOutputs(CardDevice):
    """A generator on NI analog outputs, which `outputs` gives by the fixture's names.

    Each `play` is a task of its own, so no old samples wait in the card's FIFO.
    """

    def __init__(
        self,
        cards: Cards,
        outputs: Mapping[str, str],
        rate: float,
        range_volts: float,
        one_shot: OneShot | None,
    ) -> None:
        super().__init__(cards)
        self._outputs = outputs
        self._rate = rate
        self._range = range_volts
        self._one_shot = one_shot
        self._feed: Feed | None = None
        self._timer: Task | None = None
        self._at_zero = False
        self.start_trigger: str | None = None

    def open(self) -> None:
        """Find the cards, zero the outputs, and try the sample clock and the pace timer once."""
        with self._lock:
            devices = self._cards.connect()
            self._zero()
            self._is_open = True
            with self._cards.explained():
                untimed = [device.name for device in devices if not device.ao_samp_clk_supported]
                if untimed:
                    raise DeviceLostError(
                        f"{self._cards.what} cannot play a signal: the outputs of "
                        f"{', '.join(untimed)} are timed by software. Use a card with a sample "
                        "clock, such as the NI 9264."
                    )
            # Whatever a card will refuse, it should refuse before the first trial.
            with self._cards.new_task() as task:
                self._add(task, self._outputs.values())
                self._cards.clock(task, self._rate, BUFFER_SECONDS)
                self.start_trigger = self._start_terminal(task)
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
            self._at_zero = False
            try:
                self._start(drive, names)
            except BaseException:
                self._stop()
                raise

    def check(self) -> None:
        """Raise DeviceError if the signal has had a gap, or the pace timer has failed."""
        with self._lock:
            if self._feed:
                self._feed.check()
            if self._timer is not None:
                with self._cards.explained():
                    self._timer.is_task_done()  # raises what has gone wrong with it

    def make_safe(self) -> None:
        """Stop playing and zero the outputs. Raises DeviceLostError if they may not be at zero."""
        with self._lock:
            if not self._is_open:
                return
            self._stop()
            try:
                self._zero()
            except DeviceError as error:
                raise DeviceLostError(f"{error} Its outputs may not be at zero.") from error

    def _start(self, drive: Drive, names: list[str]) -> None:
        missing = [name for name in names if name not in self._outputs]
        if missing:
            raise DeviceError(f"{self._cards.what} has no output {', '.join(missing)}.")
        if drive.pace_width:
            if not self._one_shot:
                raise DeviceError(f"{self._cards.what} needs a `pace_timer` for pace pulses.")
            self._timer = self._arm(self._one_shot, drive.pace_width)
        with self._cards.new_task(keep=True) as task:
            self._add(task, (self._outputs[name] for name in names))
            rate = self._cards.clock(task, self._rate, BUFFER_SECONDS)
            self._feed = Feed(self._cards, task, rate, names, drive.reader(rate), self._range)

    def _stop(self) -> None:
        feed = self._feed
        timer = self._timer
        self._feed = None
        self._timer = None
        if feed:
            feed.stop()
        discard(timer)

    def _zero(self) -> None:
        """Zero the outputs card by card, so that a lost card does not keep the others live."""
        troubles = []
        for channels in self._cards.channels.values():
            try:
                with self._cards.new_task() as task:
                    self._add(task, channels)
                    task.write([0.0] * len(channels), auto_start=True)
            except DeviceError as error:
                troubles.append(error)
        self._at_zero = not troubles
        if troubles:
            raise troubles[0]

    def _add(self, task: Task, channels: Iterable[str]) -> None:
        task.ao_channels.add_ao_voltage_chan(
            ",".join(channels), min_val=-self._range, max_val=self._range
        )

    def _start_terminal(self, task: Task) -> str | None:
        try:
            with self._cards.explained():
                return str(task.triggers.start_trigger.term) or None
        except DeviceError as error:
            if code_of(error) in UNSUPPORTED:
                return None
            raise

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
