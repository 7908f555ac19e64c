"""The decoders of frames and lines, fed in pieces of any size."""

import binascii
import functools
import operator
import random

import pytest

from ecgtester.drivers.capture.decoding import Damage, OtherBytes, Samples
from ecgtester.drivers.capture.frames import FrameDecoder, Frames
from ecgtester.drivers.capture.lines import LineDecoder, Lines

CHECKSUMS = {
    "sum8": (1, lambda data: sum(data) & 255),
    "negated-sum8": (1, lambda data: (256 - sum(data)) & 255),
    "xor8": (1, lambda data: functools.reduce(operator.xor, data)),
    "crc16-ccitt-false": (2, lambda data: binascii.crc_hqx(data, 0xFFFF)),
    "crc16-xmodem": (2, lambda data: binascii.crc_hqx(data, 0)),
    "crc32": (4, binascii.crc32),
}
STATUS = {"size": 6, "sync": "C0", "mask": "F0", "channels": {"I": 3}}
STATUS |= {"bits": 24, "byte_order": "big", "signed": True}


def decode(decoder, data, seed=0):
    """The rows of samples, the damage after the first of them, and the other bytes."""
    dice, pieces = random.Random(seed), []
    while data:
        size = dice.choice([1, 2, 7, 40, 1000])
        pieces += decoder.feed(data[:size])
        data = data[size:]
    rows, damage = [], []
    for piece in pieces:
        if isinstance(piece, Samples):
            rows += piece.values.T.tolist()
        elif isinstance(piece, Damage) and rows:
            damage.append(piece)
    return rows, damage, b"".join(piece.data for piece in pieces if isinstance(piece, OtherBytes))


def random_stream(seed):
    dice = random.Random(seed)
    bits, signed = 8 + seed % 25, dice.random() < 0.5
    order, kind = dice.choice(["big", "little"]), dice.choice(list(CHECKSUMS))
    width, (size, checksum), low = (bits + 7) // 8, CHECKSUMS[kind], -signed * 2 ** (bits - 1)
    rows = [[low, low + 2**bits - 1]]
    rows += [[low + dice.getrandbits(bits) for _ in range(2)] for _ in range(59)]
    frames = []
    for number, row in enumerate(rows, 230):
        body = bytes([number % 256]) + b"".join(
            v.to_bytes(width, order, signed=signed) for v in row
        )
        frames.append(b"\xaa\x55" + body + checksum(body).to_bytes(size, order))
    layout = Frames(
        size=len(frames[0]),
        sync="AA 55",
        channels={"I": 3, "II": 3 + width},
        bits=bits,
        byte_order=order,
        signed=signed,
        counter={"at": 2},
        checksum={"kind": kind, "at": 3 + 2 * width, "first": 2},
    )
    return layout, rows, [*frames, b"\xaa"], dice


@pytest.mark.parametrize("seed", range(25))
def test_any_layout_after_any_garbage(seed):
    layout, rows, frames, dice = random_stream(seed)
    garbage = dice.randbytes(dice.randrange(300)) + frames[5][:-1]
    assert decode(FrameDecoder(layout), garbage + b"".join(frames), seed) == (rows, [], garbage)


@pytest.mark.parametrize("seed", range(40))
def test_damage_is_reported_and_the_rest_is_read(seed):
    layout, rows, frames, dice = random_stream(seed)
    frame, at = frames[30], dice.randrange(layout.size)
    flipped = frame[:at] + bytes([frame[at] ^ 1 << dice.randrange(8)]) + frame[at + 1 :]
    frames[30] = [b"", frame[:at], flipped, dice.randbytes(50)][seed % 4]
    found, damage, _ = decode(FrameDecoder(layout), b"".join(frames), seed)
    assert found == rows[:30] + rows[31:]
    assert sum(piece.lost for piece in damage) == 1


def test_the_ads1298s_codes_under_any_lead_off_bits():
    codes = {"7FFFFF": 8388607, "000001": 1, "000000": 0, "FFFFFF": -1, "800000": -8388608}
    data = bytes.fromhex("".join(f"CF FF F3 {code}" for code in codes) * 3 + "C0")
    rows, _, _ = decode(FrameDecoder(Frames(**STATUS)), data)
    assert rows == [[value] for value in codes.values()] * 3


def test_a_channel_that_looks_like_the_sync_is_not_guessed_at():
    decoder = FrameDecoder(Frames(**STATUS))
    *_, last = pieces = decoder.feed(bytes.fromhex("C3 12 C0 00 00 FF" * 50))
    assert not any(isinstance(piece, Samples) for piece in pieces)
    assert "two places" in last.reason


def test_a_frame_cut_short_never_comes_without_its_damage():
    frame, decoder = bytes.fromhex("C0 00 00 00 00 01"), FrameDecoder(Frames(**STATUS))
    decoder.feed(frame * 20)
    decoder.feed(frame[:4])
    assert decoder.feed(frame[:2]) == []
    assert any(isinstance(piece, Damage) for piece in decoder.feed(frame[2:3]))


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({}, b"1.5,-2\n3,40\n"),
        ({}, b"\xef\xbb\xbf 1.5 , -2,\r\n\r\n+3.,4E1\r"),
        ({"separator": ";", "decimal_comma": True}, b"1,5;-2\r\n3;40,0\r\n"),
        ({"separator": "Tab"}, b"1.5\t-2\n3\t40\t\n"),
        ({"separator": "space", "ignore": "#"}, b"  1.5   -2\n# 25 \xb0C\n3 40\n"),
        ({"columns": ["skip", "i", "ii"]}, b"12:00,1.5,-2\n,3,40\n"),
        ({"columns": ["I", "counter", "II"], "counter_modulus": 8}, b"1.5,7,-2\n3,0,40\n"),
    ],
)
def test_lines_as_machines_write_them(keys, text):
    for seed in range(10):
        decoder = LineDecoder(Lines(**{"columns": ["I", "II"]} | keys))
        assert decode(decoder, text, seed)[:2] == ([[1.5, -2], [3, 40]], [])


@pytest.mark.parametrize(
    "line",
    [b"1", b"1;2;3", b"1;", b"nan;1", b"1e999;1", b"1.000;2", b"1_0;2", b"1;2" + b" " * 3000],
)
def test_a_doubtful_line_is_damage(line):
    decoder = LineDecoder(Lines(columns=["I", "II"], separator=";", decimal_comma=True))
    rows, damage, _ = decode(decoder, b"5;6\n" + line + b"\n7;8\n")
    assert (rows, len(damage)) == ([[5, 6], [7, 8]], 1)


@pytest.mark.parametrize("seed", range(10))
def test_garbage_decodes_alike_however_it_is_cut(seed):
    dice = random.Random(seed)
    text = bytes(dice.choices(b"0123456789,,.-e \r\n\n\xff\0", k=3000))
    binary = b"".join(dice.choice([b"\xc0\0\0\1\2\3" * 12, dice.randbytes(9)]) for _ in range(30))
    for make, data in (
        (lambda: LineDecoder(Lines(columns=["I", "II"])), text),
        (lambda: FrameDecoder(Frames(**STATUS)), binary),
    ):
        (rows, _, other), (again, _, other_again) = (decode(make(), data, cut) for cut in (1, 2))
        assert rows
        assert (rows, other) == (again, other_again)
