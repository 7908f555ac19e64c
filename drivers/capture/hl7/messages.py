"""This module splits an HL7 v2 message into segments and fields, and writes its acknowledgement."""

import hashlib
import re
from dataclasses import dataclass
from datetime import UTC, datetime

_STAMP = re.compile(r"(\d{14})(\.\d{1,9})?(?:([+-])(\d\d)(\d\d))?")
_ZONE = re.compile(r"[+-]\d{4}$")
_HEADER = re.compile(r"MSH([^\w\s])([^\w\s])[^\w\s]{1,4}?\1")


class UnreadableError(ValueError):
    """A message cannot be used. The text never quotes it, since it may be about a patient."""


@dataclass(frozen=True)
class Stamp:
    """A moment by the monitor's clock."""

    seconds: float
    step: float  # s that its last digit stands for


@dataclass(frozen=True)
class Segment:
    """One line of a message. `segment[3]` is its third field, as HL7 counts, or empty."""

    fields: tuple[str, ...]
    separator: str  # between a field's components
    zone: str = ""  # that of MSH-7, as +0100, which holds for a time that has none

    def __getitem__(self, number: int) -> str:
        return self.fields[number].strip() if number < len(self.fields) else ""

    def parts(self, number: int) -> list[str]:
        """Return the components of a field."""
        return [part.strip() for part in self[number].split(self.separator)]

    def code(self, number: int) -> frozenset[str]:
        """Return the identifier and the name in a coded field, in capitals."""
        return frozenset(part.upper() for part in self.parts(number)[:2] if part)

    def stamp(self, number: int) -> Stamp | None:
        """Return the time in a field, or None unless it is given to the second or better."""
        text = self.parts(number)[0]
        match = _STAMP.fullmatch(text if _ZONE.search(text) else text + self.zone)
        if not match:
            return None
        whole, fraction, sign, hours, minutes = match.groups()
        try:
            moment = datetime.strptime(whole, "%Y%m%d%H%M%S").replace(tzinfo=UTC)
        except ValueError:
            return None
        zone = int(sign + "60") * (60 * int(hours) + int(minutes)) if sign else 0
        step = 10.0 ** (1 - len(fraction)) if fraction else 1.0
        return Stamp(moment.timestamp() + float(fraction or 0) - zone, step)


@dataclass(frozen=True)
class Group:
    """An OBR segment, and the OBX segments that follow it."""

    request: Segment
    rows: list[Segment]


@dataclass(frozen=True)
class Message:
    """What is kept of a message. Of the patient there is only a digest, to tell two apart."""

    header: Segment
    groups: tuple[Group, ...]
    bed: str  # PV1-3
    patient: bytes
    digest: bytes  # the same when the message is sent again


def parse(frame: bytes) -> Message:
    """Return the message in a frame. Raises UnreadableError if it has no header."""
    try:
        text = frame.decode("utf-8-sig")
    except UnicodeDecodeError:  # all that is read is ASCII, which the 8859 sets share
        text = frame.decode("latin-1")
    first, *lines = re.split(r"[\r\n]+", text.strip())
    match = _HEADER.match(first)
    if not match:
        raise UnreadableError("a message does not begin with an MSH segment")
    between, within = match.groups()
    header = Segment(("MSH", between, *first.split(between)[1:]), within)
    zone = "".join(_ZONE.findall(header.parts(7)[0]))
    groups = [Group(Segment(("OBR",), within), [])]
    bed, patient = "", b""
    for line in lines:
        segment = Segment(tuple(line.split(between)), within, zone)
        if segment[0] == "OBR":
            groups.append(Group(segment, []))
        elif segment[0] == "OBX":
            groups[-1].rows.append(segment)
        elif segment[0] == "PV1":
            bed = "^".join(segment.parts(3)).rstrip("^")
        elif segment[0] == "PID" and segment.parts(3)[0]:
            if patient and patient != _digest(segment.parts(3)[0]):
                raise UnreadableError("a message is about several patients")
            patient = _digest(segment.parts(3)[0])
    return Message(header, tuple(groups), bed, patient, _digest(header[10], *lines))


def _digest(*texts: str) -> bytes:
    return hashlib.sha256("\r".join(texts).encode("utf-8")).digest()


def acknowledgement(message: Message | None, code: str, number: int) -> bytes:
    """Return our message of this number, which accepts (AA), faults (AE) or rejects (AR) theirs."""
    theirs = message.header if message else Segment(("MSH", "|", "^~\\&"), "^")
    event = [*theirs.parts(9), ""][1]
    kind = theirs.separator.join(["ACK", event, "ACK"]) if event else "ACK"
    now = datetime.now(UTC).strftime("%Y%m%d%H%M%S%z")
    header = ["MSH", theirs[2], "ECGTESTER", "", theirs[3], theirs[4], now, "", kind, str(number)]
    header += [theirs[11] or "P", theirs[12] or "2.6"]
    lines = (header, ["MSA", code, theirs[10]])
    return "".join(theirs[1].join(line) + "\r" for line in lines).encode("utf-8")
