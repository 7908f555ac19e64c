"""Listens to a serial port or a socket, and describes what arrives."""

import re
import time
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ecgtester.drivers.capture.decoding import OtherBytes, Piece, Samples
from ecgtester.drivers.capture.lines import LineDecoder, Lines
from ecgtester.drivers.capture.link import BOOT, START_AGAIN, Link, is_port, is_serial
from ecgtester.drivers.capture.message import shown, written
from ecgtester.drivers.errors import DeviceLostError
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats.source import parse_scale
from ecgtester.signals.recording import Array

from .found import Found
from .frames import found_in_frames, frames_in
from .given import Given
from .rates import arriving
from .text import found_in_lines
from .turns import joined, keys_in_turn
from .words import shape_of

_BAUDS = (115200, 9600, 57600, 230400, 460800, 921600, 38400, 19200, 250000, 500000, 1000000)
_SILENT_BAUDS = 2  # a wrong baud gives garbage, so after so many silent ones nothing is sending
_POLL = 0.01  # s
_PATIENCE = BOOT + 2.5  # s for the stream to begin
_BEGUN = 256  # bytes, which are more than a banner
_MOST = 2_000_000  # bytes that are looked at
_NEARLY_ALL = 0.95


@dataclass(frozen=True, eq=False)
class _Heard:
    data: bytes
    times: Array  # s, at which more had come
    sizes: Array  # bytes that had come by then


def look_at_stream(port: str, given: Given) -> Found:
    """Describe the stream on a port. A serial port is tried at the usual bauds, unless given."""
    if not is_port(port):
        raise InputError(f"'{port}' is not a port: COM3, /dev/ttyUSB0 or socket://HOST:PORT.")
    scale = parse_scale(given.unit) if given.unit else None
    bauds = ((given.baud,) if given.baud else _BAUDS) if is_serial(port) else (None,)
    first = b""
    for tried, baud in enumerate(bauds, 1):
        link = Link(port, baud)
        given.tell(f"Listening to {link}.")
        heard = _listen(link, given)
        first = first or heard.data
        if not first and tried == _SILENT_BAUDS:
            break
        try:
            found = _describe(heard, given.rate)
        except InputError as error:
            raise InputError(f"{link}: {error}") from None
        if found:
            keys: dict[str, object] = {"driver": "stream", "port": port}
            keys |= {"baud": baud} if baud else {}
            keys |= {"start": written(given.start)} if given.start else {}
            return replace(
                found,
                what=f"{found.what} on {port}",
                capture=keys | dict(found.capture),
                scale=scale or found.scale,
            )
    if not first:
        raise DeviceLostError(
            f"Nothing came from {port}. Check that the EUT sends, or give the command that starts "
            "it with --start."
        )
    advice = "Give its --baud, or describe" if is_serial(port) else "Describe"
    raise InputError(
        f"{port}: what came is neither lines of text nor frames of one size: {shown(first)}. "
        f"{advice} the stream by hand, starting from the profile text-stream or ads1298."
    )


def _listen(link: Link, given: Given) -> _Heard:
    """Gather what comes in the given time, counted from when the stream begins."""
    now, sleep = (
        (given.clock.now, given.clock.sleep) if given.clock else (time.monotonic, time.sleep)
    )
    data = bytearray()
    marks = [(now(), 0)]

    def hear(piece: Piece) -> None:
        if isinstance(piece, OtherBytes) and len(data) < _MOST:
            data.extend(piece.data)

    link.listeners.append(hear)
    link.open(hear)
    try:
        next_start = now()
        end, begun = now() + _PATIENCE, False
        while now() < end and len(data) < _MOST:
            if given.start and not begun and now() >= next_start:
                link.send(given.start)
                next_start = now() + START_AGAIN
            given.check()
            sleep(_POLL)
            link.catch_up()
            if len(data) > marks[-1][1]:
                marks.append((now(), len(data)))
            if not begun and len(data) >= _BEGUN:
                end, begun, marks = now() + given.seconds, True, marks[-1:]
    finally:
        link.close(hear)
    times, sizes = np.array(marks).T
    return _Heard(bytes(data), times, sizes)


def _describe(heard: _Heard, rate: float | None) -> Found | None:
    """Return what the bytes hold, or None if they are garbage, as at a wrong baud."""
    later = heard.data[len(heard.data) // 2 :]
    legible = len(re.findall(rb"[ -~\t\r\n]|\xc2\xb5", later))
    if legible > 0.9 * len(later) and re.search(rb"[\r\n]", later):
        return _describe_text(heard, rate)
    rows = frames_in(heard.data)
    if rows is None:
        return None
    return found_in_frames(rows, arriving(heard.times, heard.sizes / rows.shape[1]), rate)


def _describe_text(heard: _Heard, rate: float | None) -> Found:
    data = heard.data[: max(heard.data.rfind(b"\n"), heard.data.rfind(b"\r")) + 1]
    matches = list(re.finditer(rb"[^\r\n]+", data))
    lines = [it[0][:1000].decode("utf-8-sig", "replace").strip(" \t") for it in matches]
    if keys := keys_in_turn(lines):
        whole = joined(lines, keys)
        lines, matches = list(whole.values()), [matches[row] for row in whole]
    shape = shape_of(lines)
    if shape.rows[0] == 0:  # the first line may have lost its start
        lines, matches = lines[1:], matches[1:]
        shape = shape_of(lines)
    ends = [matches[row].end() for row in shape.rows]
    timed = arriving(heard.times, np.searchsorted(ends, heard.sizes).astype(float))
    found = found_in_lines(lines, shape, timed, rate)
    if keys:
        note = f"A sample is taken to begin at '{keys[0]}'. If not, its leads are one sample apart."
        layout = cast("dict[str, object]", found.capture["lines"]) | {"first_line": keys[0]}
        found = replace(found, capture={"lines": layout}, notes=(*found.notes, note))
    _check_decoded(found, data[matches[shape.rows[0]].start() :], len(shape.rows))
    return found


def _check_decoded(found: Found, data: bytes, count: int) -> None:
    """Raise InputError unless a run's own decoder reads these lines by the layout found."""
    try:
        layout = Lines.model_validate(found.lines())
    except ValueError:
        raise InputError("its lines have more columns than a capture can take.") from None
    pieces = LineDecoder(layout).feed(data)
    read = sum(piece.values.shape[1] for piece in pieces if isinstance(piece, Samples))
    if read < _NEARLY_ALL * count:
        raise InputError(f"the layout of lines such as {shown(data)} could not be worked out.")
