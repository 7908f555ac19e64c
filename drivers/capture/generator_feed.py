"""This module runs the user's generator of sample blocks in a thread, as a stream's feed."""

import asyncio
import inspect
import threading
from collections.abc import AsyncIterable, Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ecgtester.signals.errors import InputError

from ..errors import DeviceLostError
from ..user_code import blamed, has_parameter, load
from .decoding import Damage, Piece, Samples

ROLE = "capture's function"
_LONGEST_BLOCK = 60.0  # s
_TO_END = 3.0  # s for the function's own clean-up, which is less than a device gets to close
_GLANCE = 0.05  # s between looks for the end, while an async function waits


class GeneratorFeed:
    """Calls `file.py:function` when it is opened, and hands each block to the listeners.

    Nothing waits for the user's code, so a stall shows only as samples that do not come.
    """

    baud = None

    def __init__(self, name: str, rate: float, leads: Sequence[str]) -> None:
        self._name = name
        self._file, _, function = name.rpartition(":")
        self._rate = rate
        self._leads = leads
        self.port = f"{Path(self._file).name}:{function}"
        self.lock = threading.RLock()
        self.listeners: list[Callable[[Piece], None]] = []
        self.received = 0  # samples
        self._thread: threading.Thread | None = None
        self._closing = threading.Event()
        self._trouble = ""

    def __str__(self) -> str:
        return self.port

    def open(self, user: object) -> None:
        """Import the function's file, and start the function."""
        self.close(user)
        try:
            function = load(self._name, ROLE)
        except InputError as error:
            raise DeviceLostError(str(error)) from error
        self._trouble = ""
        self.received = 0
        self._closing = threading.Event()
        arguments = [function, self._closing]
        self._thread = threading.Thread(target=self._run, args=arguments, daemon=True)
        self._thread.start()

    def close(self, user: object) -> None:
        """End the generator, so that its `finally` runs. One that is stuck is left behind."""
        with self.lock:
            self._closing.set()
            thread, self._thread = self._thread, None
        if thread:
            thread.join(_TO_END)

    def catch_up(self) -> None:
        """Raise DeviceLostError if the function has failed or ended."""
        if self._trouble or not self._thread:
            raise DeviceLostError(self._trouble or f"{self} is not running.")

    def send(self, data: bytes) -> None:
        """Raise DeviceLostError, since a function takes no commands."""
        raise DeviceLostError(f"{self} takes no commands.")

    def _run(self, function: Callable[..., object], closing: threading.Event) -> None:
        trouble = f"{self} ended. It must yield blocks for as long as the run lasts."
        offered = {"rate": self._rate, "leads": list(self._leads)}
        asked = {key: value for key, value in offered.items() if has_parameter(function, key)}
        try:
            with blamed(self._file, ROLE, DeviceLostError):
                trouble = self._follow(function(**asked), closing) or trouble
        except DeviceLostError as error:
            trouble = str(error)
        finally:
            if not closing.is_set():  # else the feed may have been opened again
                self._trouble = trouble

    def _follow(self, blocks: object, closing: threading.Event) -> str:
        """Deliver the blocks until they end. Returns what was wrong with them, if anything."""
        if isinstance(blocks, AsyncIterable):
            return asyncio.run(self._follow_until_closed(blocks, closing))
        if inspect.iscoroutine(blocks):
            blocks.close()  # or Python would warn that nothing awaited it
        if not isinstance(blocks, Iterable) or isinstance(blocks, np.ndarray | list | tuple):
            return f"{self} must be a generator: it should `yield` each block, not return."
        try:
            for block in blocks:
                if fault := self._deliver(block, closing):
                    return fault
        finally:
            if inspect.isgenerator(blocks):
                blocks.close()
        return ""

    async def _follow_until_closed(
        self, blocks: AsyncIterable[object], closing: threading.Event
    ) -> str:
        async def follow() -> str:
            try:
                async for block in blocks:
                    if fault := self._deliver(block, closing):
                        return fault
            finally:
                if inspect.isasyncgen(blocks):
                    await blocks.aclose()
            return ""

        task = asyncio.create_task(follow())
        while not (task.done() or closing.is_set()):
            await asyncio.wait([task], timeout=_GLANCE)
        task.cancel()
        with suppress(asyncio.CancelledError):
            return await task
        return ""

    def _deliver(self, block: object, closing: threading.Event) -> str:
        """Hand a block to the listeners. Returns why no more are wanted, or an empty text."""
        channels = len(self._leads)
        try:
            # A copy, since the function may use its buffer again. What is masked is missing.
            values = np.ma.array(block, dtype=np.float64, copy=True).filled(np.nan)
        except (TypeError, ValueError):
            return f"{self} yielded {type(block).__name__}, which is no block of numbers."
        shape = values.shape
        if values.ndim < 2 and (channels == 1 or values.size in (0, channels)):
            values = values.reshape(channels, -1)
        if values.ndim != 2 or len(values) != channels:
            return (
                f"{self} yielded a block of shape {shape}. It needs one row for each of "
                f"{', '.join(self._leads)}, with the samples along the row."
            )
        count = values.shape[1]
        if count > _LONGEST_BLOCK * self._rate:
            return f"{self} yielded a block of over {_LONGEST_BLOCK:g} s."
        piece: Piece = Samples(values)
        if not np.isfinite(values).all():
            piece = Damage("the function yielded a value that is no number", lost=count)
        with self.lock:
            if closing.is_set():
                return "closed"
            for listener in self.listeners:
                listener(piece)
            self.received += count
        return ""
