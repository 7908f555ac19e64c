"""A profile writes bytes as text in double quotes, or as `{hex: 0A FF}`."""

import re
from contextlib import suppress
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator

from ecgtester.signals.errors import InputError

_TEXT = re.compile(rb"[ -~\r\n\t]+")
_LONGEST = 1024  # bytes
_LONGEST_SHOWN = 40  # bytes


def _read_hex(text: object) -> bytes:
    data = b""
    if isinstance(text, str):
        digits = re.sub(r"\b0[xX]|,", " ", text)
        with suppress(ValueError):
            data = bytes.fromhex(digits)
    if not 0 < len(data) <= _LONGEST:
        raise InputError(f"expected 1 to {_LONGEST} bytes, as pairs of hex digits: 'C0 00'.")
    return data


def _write_hex(data: bytes) -> str:
    return data.hex(" ").upper()


def _read(value: object) -> bytes:
    if isinstance(value, dict) and list(value) == ["hex"]:
        return _read_hex(value["hex"])
    if not isinstance(value, str) or not value.isascii() or not 0 < len(value) <= _LONGEST:
        raise InputError('expected ASCII text, such as "G10\\r\\n", or bytes: {hex: 47 0A}.')
    if re.search(r"\\[rnx]", value):
        raise InputError("put the text in double quotes, or its backslashes are sent as they are.")
    return value.encode("ascii")


def written(data: bytes) -> str | dict[str, str]:
    """Return the bytes as a profile writes them."""
    plain = _TEXT.fullmatch(data) and b"\\" not in data
    return data.decode("ascii") if plain else {"hex": _write_hex(data)}


def shown(data: bytes) -> str:
    """Return the start of the bytes for a message: as quoted text if they are text, else in hex."""
    head = data[:_LONGEST_SHOWN]
    text = repr(head.decode("ascii")) if _TEXT.fullmatch(head) else _write_hex(head)
    if len(data) > _LONGEST_SHOWN:
        text += "..."
    return text


Hex = Annotated[bytes, PlainValidator(_read_hex), PlainSerializer(_write_hex)]
Message = Annotated[bytes, PlainValidator(_read), PlainSerializer(written)]
