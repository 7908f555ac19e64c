"""The serial link clocks bits through a chain of shift registers, on five NI digital lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import DeviceError
from .cards import Cards, Task, discard

_TIMEOUT = 2.0  # s that a transfer may take beyond its own length


@dataclass(frozen=True)
class LinkLines:
    """The link's four outputs, and the input `back` on which the end of the chain returns."""

    data: str
    clock: str
    latch: str
    enable: str
    back: str


class _Levels(NamedTuple):
    """One sample of the four outputs."""

    data: bool = False
    clock: bool = False
    latch: bool = False
    enable: bool = False


class SerialLink:
    """The lines of one card, timed by it at `rate` Hz. A bit takes three samples.

    Timing by software would cost three calls for each bit, and so a second for each switching.
    """

    def __init__(self, cards: Cards, lines: LinkLines, rate: float) -> None:
        self._cards = cards
        self._lines = lines
        self._rate = rate
        # They are kept from one transfer to the next, since a new task is slow.
        self._sending: Task | None = None
        self._receiving: Task | None = None

    def shift(self, bits: Sequence[bool], latch_first: bool, enable: bool) -> list[bool]:
        """Shift these bits in, and return those that they push out of the chain's far end.

        With `latch_first`, a pulse on `latch` comes before them. `enable` is held throughout.
        Every transfer has the same number of bits.
        """
        rest = _Levels(enable=enable)
        samples = [rest, rest._replace(latch=latch_first), rest]
        read_at = []
        for bit in bits:
            # `back` is read in the middle sample, so it holds still on both sides of the reading.
            waiting = rest._replace(data=bit)
            read_at.append(len(samples) + 1)
            samples += [waiting, waiting, waiting._replace(clock=True)]
        samples.append(rest)
        returned = self._exchange(samples)
        return [returned[index] for index in read_at]

    def disable(self) -> None:
        """Take every output low, and so `enable`, with a plain write that needs no clock."""
        from nidaqmx.stream_writers import DigitalMultiChannelWriter

        self._drop_tasks()
        with self._cards.new_task() as task:
            self._add_outputs(task)
            writer = DigitalMultiChannelWriter(task.out_stream, auto_start=True)
            writer.verify_array_shape = False
            writer.write_one_sample_one_line(np.array(_Levels(), dtype=bool), timeout=_TIMEOUT)

    def _exchange(self, samples: list[_Levels]) -> list[bool]:
        """Play the samples, and return the level of `back` at each. The last sample holds."""
        count = len(samples)
        timeout = count / self._rate + _TIMEOUT
        if self._sending is None or self._receiving is None:
            self._sending, self._receiving = self._new_tasks(count)
        rows = [list(row) for row in zip(*samples, strict=True)]
        with self._cards.explained():
            self._sending.write(rows, auto_start=False, timeout=timeout)
            self._receiving.start()
            self._sending.start()
            returned = self._receiving.read(count, timeout=timeout)
            self._sending.wait_until_done(timeout)
            self._sending.stop()
            self._receiving.stop()
        if len(returned) != count:
            raise DeviceError(f"{self._cards.what} gave {len(returned)} of {count} samples.")
        return [bool(level) for level in returned]

    def _new_tasks(self, count: int) -> tuple[Task, Task]:
        """Return a task that sends so many samples, and one that receives on its clock."""
        from nidaqmx.constants import AcquisitionType, LineGrouping, TaskMode

        finite = {"sample_mode": AcquisitionType.FINITE, "samps_per_chan": count}
        cards = self._cards
        with cards.new_task(keep=True) as sending, cards.new_task(keep=True) as receiving:
            self._add_outputs(sending)
            sending.timing.cfg_samp_clk_timing(self._rate, **finite)
            # A chassis names a clock only for a reserved task, and an NI 9401 sets the directions
            # of its lines only while none of its tasks runs. So both are reserved first.
            sending.control(TaskMode.TASK_RESERVE)
            clock = sending.timing.samp_clk_term
            receiving.di_channels.add_di_chan(
                self._lines.back, line_grouping=LineGrouping.CHAN_PER_LINE
            )
            receiving.timing.cfg_samp_clk_timing(self._rate, source=clock, **finite)
            receiving.control(TaskMode.TASK_RESERVE)
        return sending, receiving

    def _drop_tasks(self) -> None:
        tasks = (self._sending, self._receiving)
        self._sending = None
        self._receiving = None
        for task in tasks:
            discard(task)

    def _add_outputs(self, task: Task) -> None:
        from nidaqmx.constants import LineGrouping

        lines = [getattr(self._lines, name) for name in _Levels._fields]
        task.do_channels.add_do_chan(",".join(lines), line_grouping=LineGrouping.CHAN_PER_LINE)
