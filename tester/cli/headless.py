"""Serves `line --headless`: a serial on each line of input, a result on each line of output."""

import json
import queue
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress

from ecgtester.signals.errors import InputError, printable

from ..model.cancel import Cancel
from ..model.leading_cause import leading_cause
from ..model.measurement import Verdict, gravest
from ..model.stdout import printing_to_stderr
from ..running.line import Line, LineStoppedError, fixture_for
from .trouble import BAD_INPUT, DONE, FAILED, TROUBLE, complain

_GLANCE = 0.1  # s between looks for Ctrl-C, which a wait on Windows would not see
_CHUNK = 4096  # bytes read at a time
_MOST_KEPT = 8192  # bytes, so that input without line ends cannot fill the memory
_UTF16_MARK = b"\xff\xfe"


def serve(lines: list[Line], as_json: bool) -> int:
    """Test the serials of standard input until it ends, on one line for each fixture.

    Returns the exit status of the gravest verdict.
    """
    for line in lines:
        if reason := line.stopped:
            raise LineStoppedError(f"{line.plan.station.name}: {reason}")
    with ExitStack() as stack:
        say = stack.enter_context(printing_to_stderr())
        fixtures = _Fixtures(lines, say, as_json)
        stack.enter_context(fixtures.cancel.on_signals())
        for line in lines:
            stack.enter_context(line)
        fixtures.test_all()
    return fixtures.exit_status()


class _Fixtures:
    """Each fixture takes its own serials in turn, in a thread of its own."""

    def __init__(self, lines: list[Line], say: Callable[[str], None], as_json: bool) -> None:
        self.cancel = Cancel()
        self._lines = lines
        self._say = say
        self._as_json = as_json
        # The serials that wait for each fixture. None ends the queue.
        self._waiting: list[queue.Queue[str | None]] = [queue.Queue() for _ in lines]
        self._saying = threading.Lock()
        self._stopped = threading.Event()
        self._verdicts: list[Verdict] = []
        self._refused = 0

    def test_all(self) -> None:
        """Return when the input has ended and all is tested, or when the line has stopped."""
        threading.Thread(target=self._feed, daemon=True).start()
        workers = [
            threading.Thread(target=self._work, args=(index,)) for index in range(len(self._lines))
        ]
        for worker in workers:
            worker.start()
        for worker in workers:
            while worker.is_alive():
                worker.join(_GLANCE)

    def exit_status(self) -> int:
        """Return the status of the gravest thing that has happened."""
        verdict = gravest(self._verdicts)
        if self._must_stop() or verdict in (Verdict.ERROR, Verdict.ABORTED):
            return TROUBLE
        if self._refused:
            return TROUBLE if self._verdicts else BAD_INPUT
        return FAILED if verdict is Verdict.FAIL else DONE

    def _must_stop(self) -> bool:
        return self._stopped.is_set() or bool(self.cancel.reason)

    def _feed(self) -> None:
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
        waiting = self._waiting[index]
        fixture = index + 1
        while not self._must_stop():
            try:
                serial = waiting.get(timeout=_GLANCE)
                if serial is None:
                    return
                self._test(line, fixture, serial)
                if reason := line.stopped:
                    raise LineStoppedError(f"The line has stopped. {reason}")
            except queue.Empty:
                continue
            except Exception as error:  # also a closed pipe: no one hears the verdicts any more
                self._stopped.set()
                complain(error)
        with suppress(queue.Empty, OSError):
            while (serial := waiting.get_nowait()) is not None:
                self._refuse(fixture, serial, "It was not tested, since the line has stopped.")

    def _test(self, line: Line, fixture: int, serial: str) -> None:
        try:
            result = line.test(serial, self.cancel)
        except (InputError, LineStoppedError) as error:
            self._refuse(fixture, serial, str(error))
            return
        self._verdicts.append(result.verdict)
        failed = [step.id for step in result.steps if step.verdict in (Verdict.FAIL, Verdict.ERROR)]
        words = f"{result.serial}\t{result.label}\t{', '.join(failed) or result.reason}"
        cause = leading_cause(result)
        words += f"\t{cause.text if cause else ''}\t{' '.join(line.drifts)}"
        more = {
            "fixture": fixture,
            "scanned": serial,
            "cause": cause.to_json() if cause else None,
            "drifts": list(line.drifts),
        }
        self._answer(result.to_json() | more, words)
        if not self._as_json:
            # The line's cells name the steps, and have no place for why they gave an error.
            reasons = [step.reason for step in result.steps if step.verdict is Verdict.ERROR]
            with self._saying:
                for reason in filter(None, dict.fromkeys([result.reason, *reasons])):
                    if reason not in words:
                        complain(f"{result.serial}: {reason}")

    def _refuse(self, fixture: int | None, serial: str, reason: str) -> None:
        self._refused += 1
        data: dict[str, object] = {
            "verdict": "error",
            "serial": serial,
            "scanned": serial,
            "reason": reason,
            "folder": None,
            "steps": [],
            "fixture": fixture,
            "cause": None,
            "drifts": [],
        }
        self._answer(data, f"{printable(serial)}\tERROR\t{reason}")

    def _answer(self, data: dict[str, object], words: str) -> None:
        """Print one line: `data` as JSON, or else the tab-separated `words`."""
        if self._as_json:
            answer = json.dumps(data)
        else:
            cells = [printable(cell).replace("\n", " ") for cell in words.split("\t")]
            answer = "\t".join(cells).rstrip()
        with self._saying:
            self._say(answer)


def _serials() -> Iterator[str]:
    """Yield each line of standard input that is not blank."""
    # Unbuffered, since Python cannot exit while a thread waits on a buffered stream.
    source = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
    unfinished = b""
    ended = False
    while not ended:
        chunk = source.read(_CHUNK)
        ended = not chunk
        # PowerShell adds a byte order mark, and may write UTF-16, in which every other byte is 0.
        data = (unfinished + chunk).replace(b"\0", b"")[-_MOST_KEPT:]
        if ended:
            data += b"\n"
        *lines, unfinished = re.split(rb"[\r\n]", data)  # a scanner may end a line with CR alone
        for line in lines:
            text = line.removeprefix(_UTF16_MARK).decode("utf-8-sig", "surrogateescape").strip()
            if text:
                yield text
