"""`line --headless`: a serial on each line of standard input, a result on each line of output."""

import json
import queue
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress

from ecgtester.signals.errors import InputError, plain

from ..model.cancel import Cancel
from ..model.measurement import Verdict, gravest
from ..model.stdout import printing_to_stderr
from ..running.line import Line, LineStoppedError, fixture_for
from .options import BAD_INPUT, DONE, FAILED, TROUBLE

_GLANCE = 0.1  # s between looks for Ctrl-C, which a wait on Windows would not see


class _Fixtures:
    """Each fixture takes its own serials in turn, in a thread of its own."""

    def __init__(self, lines: list[Line], say: Callable[[str], None], as_json: bool) -> None:
        self._lines, self._say, self._as_json = lines, say, as_json
        self._waiting: list[queue.Queue[str | None]] = [queue.Queue() for _ in lines]
        self._saying = threading.Lock()
        self.cancel, self.stop = Cancel(), threading.Event()
        self.verdicts: list[Verdict] = []
        self.refused = 0
        self.threads = [threading.Thread(target=self._work, args=(n,)) for n in range(len(lines))]

    def feed(self) -> None:
        try:
            for turn, text in enumerate(_serials()):
                try:
                    index, serial = fixture_for(text, self._lines, turn)
                    self._waiting[index].put(serial)
                except InputError as error:
                    self._refuse(None, text, str(error))
        finally:
            for waiting in self._waiting:
                waiting.put(None)

    def _work(self, index: int) -> None:
        line = self._lines[index]
        while not (self.stop.is_set() or self.cancel.reason):
            try:
                if (serial := self._waiting[index].get(timeout=_GLANCE)) is None:
                    return
                self._test(line, index + 1, serial)
                if reason := line.stopped:
                    raise LineStoppedError(f"The line has stopped. {reason}")
            except queue.Empty:
                continue
            except Exception as error:  # also a closed pipe: no one hears the verdicts any more
                self.stop.set()
                print(plain(f"ecgtester: {error}"), file=sys.stderr)
        with suppress(queue.Empty, OSError):
            while (serial := self._waiting[index].get_nowait()) is not None:
                self._refuse(index + 1, serial, "It was not tested, since the line has stopped.")

    def _test(self, line: Line, fixture: int, serial: str) -> None:
        try:
            result = line.test(serial, self.cancel)
        except (InputError, LineStoppedError) as error:
            return self._refuse(fixture, serial, str(error))
        self.verdicts.append(result.verdict)
        failed = [step.id for step in result.steps if step.verdict in (Verdict.FAIL, Verdict.ERROR)]
        words = f"{result.serial}\t{result.label}\t{', '.join(failed) or result.reason}"
        self._answer(result.to_json() | {"fixture": fixture}, words)

    def _refuse(self, fixture: int | None, serial: str, reason: str) -> None:
        self.refused += 1
        data: dict[str, object] = {
            "verdict": "error",
            "serial": serial,
            "reason": reason,
            "folder": None,
            "steps": [],
        }
        self._answer(data | {"fixture": fixture}, f"{plain(serial)}\tERROR\t{reason}")

    def _answer(self, data: dict[str, object], words: str) -> None:
        cells = (plain(cell).replace("\n", " ") for cell in words.split("\t"))
        with self._saying:
            self._say(json.dumps(data) if self._as_json else "\t".join(cells).rstrip())


def _serials() -> Iterator[str]:
    """Unbuffered, since Python cannot exit while a thread waits on a buffered stream."""
    source = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
    rest = b""
    while True:
        chunk = source.read(4096)
        # A scanner may end a line with CR alone. PowerShell adds a mark, and may write UTF-16.
        *lines, rest = re.split(
            rb"[\r\n]", (rest + chunk).replace(b"\0", b"")[-8192:] + b"\n" * (not chunk)
        )
        texts = (
            line.removeprefix(b"\xff\xfe").decode("utf-8-sig", "surrogateescape") for line in lines
        )
        yield from filter(None, map(str.strip, texts))
        if not chunk:
            return


def serve(lines: list[Line], as_json: bool) -> int:
    """Returns the exit status of the gravest verdict."""
    for line in lines:
        if reason := line.stopped:
            raise LineStoppedError(f"{line.plan.station.name}: {reason}")
    with ExitStack() as stack:
        fixtures = _Fixtures(lines, stack.enter_context(printing_to_stderr()), as_json)
        stack.enter_context(fixtures.cancel.on_signals())
        for line in lines:
            stack.enter_context(line)
        threading.Thread(target=fixtures.feed, daemon=True).start()
        for thread in fixtures.threads:
            thread.start()
        for thread in fixtures.threads:
            while thread.is_alive():
                thread.join(_GLANCE)
    verdict = gravest(fixtures.verdicts)
    if (
        fixtures.stop.is_set()
        or fixtures.cancel.reason
        or verdict in (Verdict.ERROR, Verdict.ABORTED)
    ):
        return TROUBLE
    if fixtures.refused:
        return TROUBLE if fixtures.verdicts else BAD_INPUT
    return FAILED if verdict is Verdict.FAIL else DONE
