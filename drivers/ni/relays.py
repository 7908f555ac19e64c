"""This driver switches relay coils with the digital lines of NI cards."""

from collections.abc import Mapping

import numpy as np

from ..errors import DeviceError, DeviceLostError
from ..roles import Clock
from .cards import CardDevice, Cards, Task, discard

_WRITE_TIMEOUT = 2.0  # s


class DigitalRelays(CardDevice):
    """Relays on digital lines, given by coil name, which take `settle` seconds to move.

    Each card has a task, which keeps its lines reserved while the device is open.
    """

    def __init__(
        self, cards: Cards, lines: Mapping[str, str], active_high: bool, settle: float, clock: Clock
    ) -> None:
        super().__init__(cards)
        self._coil_of_line = {line: coil for coil, line in lines.items()}
        self._active_high = active_high
        self._settle = settle
        self._clock = clock
        self._tasks: dict[str, Task] = {}
        self._coils: frozenset[str] | None = None  # None if unknown

    def open(self) -> None:
        """Find the cards, and turn every coil off."""
        with self._lock:
            self._cards.connect()
            self._is_open = True
            self._coils = None
            self._set(frozenset())

    def switch(self, coils: frozenset[str]) -> None:
        """Turn on these coils and no others, breaking before making. Returns once settled."""
        with self._lock:
            self._require_open()
            missing = sorted(coils - set(self._coil_of_line.values()))
            if missing:
                raise DeviceError(f"{self._cards.what} has no line for {', '.join(missing)}.")
            staying_on = coils & (self._coils or frozenset())
            for state in (staying_on, coils):  # break, then make
                if state != self._coils:
                    self._set(state)

    def check(self) -> None:
        """Write the state again: a line cannot be read back, but a lost card refuses a write."""
        with self._lock:
            self._require_open()
            self._set(self._coils or frozenset())

    def make_safe(self) -> None:
        """Turn every coil off."""
        with self._lock:
            if self._is_open:
                self._set(frozenset())

    def _release(self) -> None:
        while self._tasks:
            _, task = self._tasks.popitem()
            discard(task)

    def _set(self, coils: frozenset[str]) -> None:
        """Write to every card that answers, then wait for the contacts."""
        before = self._coils
        self._coils = None
        troubles = []
        for card in self._cards.channels:
            try:
                self._write(card, coils)
            except DeviceError as error:
                discard(self._tasks.pop(card, None))
                troubles.append(error)
        if troubles:
            # No later trial could say which circuit it had.
            raise DeviceLostError(str(troubles[0])) from troubles[0]
        if coils != before:
            self._clock.sleep(self._settle)
        self._coils = coils

    def _write(self, card: str, coils: frozenset[str]) -> None:
        from nidaqmx.constants import LineGrouping

        lines = self._cards.channels[card]
        levels = [(self._coil_of_line[line] in coils) == self._active_high for line in lines]
        if card in self._tasks:
            with self._cards.explained():
                _put(self._tasks[card], levels)
            return
        with self._cards.new_task(keep=True) as task:
            task.do_channels.add_do_chan(",".join(lines), line_grouping=LineGrouping.CHAN_PER_LINE)
            _put(task, levels)  # first, so that the lines are never driven to a default level
            task.start()
        self._tasks[card] = task


def _put(task: Task, levels: list[bool]) -> None:
    from nidaqmx.stream_writers import DigitalMultiChannelWriter

    writer = DigitalMultiChannelWriter(task.out_stream, auto_start=True)
    writer.verify_array_shape = False
    writer.write_one_sample_one_line(np.array(levels, dtype=bool), timeout=_WRITE_TIMEOUT)
