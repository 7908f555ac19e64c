"""Seeded damage to a file, as a bad disk, a cut copy or a careless writer leaves it.

A packed file is mostly damaged inside its packing, and a sum is mostly made right again, since
otherwise the damage would never reach the reader behind them.
"""

import gzip
import io
import re
import struct
import zipfile
import zlib
from binascii import crc_hqx

NUMBER = re.compile(rb"-?\d+(?:\.\d+)?")
TAG = re.compile(rb"<(\w[\w:.-]*)[^<>]*>")
ATTRIBUTE = re.compile(rb'\s[\w:]+="[^"]*"')
STREAM = re.compile(rb"(?<!end)stream\r?\n(.*?)\r?\n?endstream", re.DOTALL)
ODD_TEXTS = b"0 -1 1 0.0 1e-9 1e-320 1e308 1e999 nan inf x 65536 99999999 2147483648".split()
ODD_TEXTS += [b"", b"9" * 30, "²".encode()]
ODD_WHOLES = (0, 1, 2, -1, -2, 127, 128, 255, 2**15 - 1, 2**15, 10**6, 10**8, 2**31 - 1, 2**31)
ODD_FLOATS = (0.0, -1.0, 1e-30, 1e30, float("nan"), float("inf"))


def damaged(data, draw):
    """The bytes of a file with one to three faults, which the `random.Random` chooses."""
    if draw.random() < 0.75:
        if data.startswith(b"\x1f\x8b"):
            return gzip.compress(_faults(gzip.decompress(data), draw), mtime=0)
        if data.startswith(b"PK\3\4"):
            return _in_zip(data, draw)
        if data.startswith(b"%PDF"):
            return _in_pdf(data, draw)
        if data[16:22] == b"SCPECG":
            rest = _faults(data, draw)[6:]
            rest = struct.pack("<I", 6 + len(rest)) + rest
            return struct.pack("<H", crc_hqx(rest, 0xFFFF)) + rest
        if data.startswith(b"MATLAB 5") and data[128] == 15:
            return _in_mat(data, draw)
        if data.startswith(b"ALIVE"):
            return _summed_blocks(_faults(data, draw))
    return _faults(data, draw)


def _faults(data, draw):
    kinds = [_bytes, _bit, _whole, _whole, _float, _number, _cut, _drop, _repeat, _blank]
    if b"<" in data[:8]:
        kinds = [_bytes, _cut, _drop, *[_number, _element, _content, _attribute] * 3]
    elif b"\0" not in data[:256]:
        kinds += [_number] * 8
    for _ in range(draw.choice((1, 1, 2, 3))):
        data = draw.choice(kinds)(data, draw) if data else data
    return data


def _place(data, draw):
    """Mostly near the start, where the counts and lengths are."""
    return draw.randrange(min(len(data), draw.choice((64, 256, 1024, 4096, len(data), len(data)))))


def _over(data, at, new):
    return data[:at] + new + data[at + len(new) :]


def _bytes(data, draw):
    return _over(data, _place(data, draw), draw.randbytes(draw.choice((1, 1, 2, 4, 16))))


def _bit(data, draw):
    at = _place(data, draw)
    return _over(data, at, bytes([data[at] ^ 1 << draw.randrange(8)]))


def _whole(data, draw):
    size = draw.choice((1, 2, 2, 4, 4, 8))
    new = (draw.choice(ODD_WHOLES) % 256**size).to_bytes(size, draw.choice(("little", "big")))
    return _over(data, _place(data, draw) & ~draw.randrange(2), new)


def _float(data, draw):
    new = struct.pack(draw.choice(("<f", "<d", ">d")), draw.choice(ODD_FLOATS))
    return _over(data, _place(data, draw) & ~3, new)


def _cut(data, draw):
    return data[: _place(data, draw)]


def _drop(data, draw):
    at = _place(data, draw)
    return data[:at] + data[at + draw.choice((1, 2, 7, 100)) :]


def _repeat(data, draw):
    at = _place(data, draw)
    return data[:at] + data[at : at + draw.choice((1, 8, 200))] * draw.choice((1, 200)) + data[at:]


def _blank(data, draw):
    return _over(data, _place(data, draw), draw.choice((b"\0", b"\xff", b" ")) * 64)


def _number(data, draw):
    found = NUMBER.search(data, _place(data, draw))
    if not found:
        return _bytes(data, draw)
    new = draw.choice(ODD_TEXTS)
    if data[found.end() : found.end() + 2] == b"  ":  # a field of fixed width
        return _over(data, found.start(), new[:8].ljust(len(found[0])))
    return data[: found.start()] + new + data[found.end() :]


def _some_element(data, draw):
    """Where an element starts, its content starts and ends, and it ends. Each name is as likely."""
    tags = {}
    for tag in TAG.finditer(data):
        tags.setdefault(tag[1], []).append(tag)
    if not tags:
        return 0, 0, 0, 0
    tag = draw.choice(draw.choice(list(tags.values())))
    closing = b"</" + tag[1] + b">"
    end = data.find(closing, tag.end())
    if tag[0].endswith(b"/>") or end < 0:
        return tag.start(), tag.end(), tag.end(), tag.end()
    return tag.start(), tag.end(), end, end + len(closing)


def _element(data, draw):
    start, _, _, end = _some_element(data, draw)
    return data[:start] + data[start:end] * draw.choice((0, 0, 2)) + data[end:]


def _content(data, draw):
    _, start, end, _ = _some_element(data, draw)
    return data[:start] + draw.choice((*ODD_TEXTS, data[start : (start + end) // 2])) + data[end:]


def _attribute(data, draw):
    start, end, _, _ = _some_element(data, draw)
    attributes = list(ATTRIBUTE.finditer(data, start, end))
    if not attributes:
        return _content(data, draw)
    found = draw.choice(attributes)
    new = found[0].split(b"=")[0] + b'="' + draw.choice(ODD_TEXTS) + b'"'
    return data[: found.start()] + draw.choice((new, new, b"")) + data[found.end() :]


def _in_zip(data, draw):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        names = old.namelist()
        victim = draw.choice([name for name in names if "worksheets" in name] * 6 + names)
        for member in old.infolist():
            content = old.read(member)
            new.writestr(member, _faults(content, draw) if member.filename == victim else content)
    return out.getvalue()


def _in_pdf(data, draw):
    """Damage the longest stream, unpacked. The offsets behind it go wrong too."""
    stream = max(STREAM.finditer(data), key=lambda found: len(found[1]))
    try:
        new = zlib.compress(_faults(zlib.decompressobj().decompress(stream[1]), draw), 1)
    except zlib.error:
        new = _faults(stream[1], draw)
    before = data[: stream.start(1)].rsplit(b"/Length %d" % len(stream[1]), 1)
    return (b"/Length %d" % len(new)).join(before) + new + data[stream.end(1) :]


def _in_mat(data, draw):
    """Damage the first variable, unpacked."""
    end = 136 + int.from_bytes(data[132:136], "little")
    new = zlib.compress(_faults(zlib.decompress(data[136:end]), draw))
    return data[:132] + struct.pack("<I", len(new)) + new + data[end:]


def _summed_blocks(data):
    at = 12
    while at + 8 <= len(data):
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8], "little")
        if end + 4 <= len(data):
            data = _over(data, end, struct.pack("<I", sum(data[at:end])))
        at = end + 4
    return data
