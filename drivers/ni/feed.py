"""A feed keeps a timed output task supplied with samples."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ..errors import DeviceError
from ..routing import Block
from .cards import MOST_VALUES, Cards, Task, discard

BUFFER_SECONDS = 2.0  # of samples that wait in the task's buffer
_BLOCKS_IN_BUFFER = 8
_WRITE_TIMEOUT = 5.0  # s
_LEAVING_TIME = 1.0  # s that `stop` waits for the thread
_ROUNDING_SLACK = 1e-9  # the share by which rounding may take a sample beyond the range


class Feed:
    """Fills the task's buffer and starts it. Then a thread writes, paced by the room there is."""

    def __init__(
        self,
        cards: Cards,
        task: Task,
        rate: float,
        outputs: Sequence[str],
        read: Callable[[int], Block],
        range_volts: float,
    ) -> None:
        from nidaqmx.constants import RegenerationMode
        from nidaqmx.stream_writers import AnalogMultiChannelWriter

        self._cards = cards
        self._task = task
        self._outputs = outputs
        self._read = read
        self._range = range_volts
        self._stopping = threading.Event()
        self._trouble: DeviceError | None = None
        self._thread = threading.Thread(target=self._run, name="ni-feed", daemon=True)

        most = MOST_VALUES // len(outputs)
        size = 2 * round(rate * BUFFER_SECONDS / 2)  # some cards refuse an odd size
        self._block = min(size // _BLOCKS_IN_BUFFER, most)
        task.out_stream.regen_mode = RegenerationMode.DONT_ALLOW_REGENERATION
        task.out_stream.output_buf_size = size
        self._writer = AnalogMultiChannelWriter(task.out_stream, auto_start=False)
        self._writer.verify_array_shape = False  # it would ask the driver before each write
        for done in range(0, size, most):
            self._write(min(most, size - done))
        task.start()
        self._thread.start()

    def check(self) -> None:
        """Raise DeviceError if the task has stopped, or its signal has had a gap."""
        # The card is asked too, since the thread hears of a gap only at its next write.
        if self._trouble is None:
            try:
                with self._cards.explained():
                    if self._task.is_task_done():
                        raise DeviceError(f"{self._cards.what} stopped. Run the step again.")
            except DeviceError as error:
                self._trouble = error
        if self._trouble:
            raise self._trouble

    def stop(self) -> None:
        """End the task. The outputs keep their last values."""
        from nidaqmx.constants import TaskMode

        self._stopping.set()
        with suppress(DeviceError), self._cards.explained():
            self._task.control(TaskMode.TASK_ABORT)  # frees a write that waits for room
        self._thread.join(_LEAVING_TIME)
        discard(self._task)

    def _run(self) -> None:
        try:
            with self._cards.explained():
                while not self._stopping.is_set():
                    self._write(self._block)
        except DeviceError as error:
            self._trouble = error
        except Exception as error:
            self._trouble = DeviceError(f"The signal could not be made any further: {error}")

    def _write(self, count: int) -> None:
        block = self._read(count)
        # NI's library takes only C order, though its gRPC server takes any.
        volts = np.ascontiguousarray([block[name] for name in self._outputs], dtype=np.float64)
        if not np.abs(volts).max() <= self._range * (1 + _ROUNDING_SLACK):
            raise DeviceError(
                f"{self._cards.what} was given a sample that is no number, or beyond its "
                f"±{self._range:g} V. Check the signal."
            )
        np.clip(volts, -self._range, self._range, out=volts)  # rounding dust only
        written = self._writer.write_many_sample(volts, timeout=_WRITE_TIMEOUT)
        if written != count:
            raise DeviceError(
                f"{self._cards.what} took {written} of {count} samples, so the signal had a gap. "
                "Run the step again."
            )
