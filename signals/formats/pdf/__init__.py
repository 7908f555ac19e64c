"""Printouts in vector PDF, read by their geometry."""

from pathlib import Path

from ..source import Format, Hints, Source, blaming, read_bytes

MOST_BYTES = 50_000_000


def read_pdf(path: Path, data: bytes, hints: Hints) -> Source:
    """Read a PDF that is held in memory. `path` is the file that messages name."""
    from .reading import read_printout

    with blaming(path, "the PDF cannot be read"):
        return read_printout(path, data, hints)


def _open(path: Path, hints: Hints) -> Source:
    return read_pdf(path, read_bytes(path, MOST_BYTES), hints)


def _recognises(path: Path, head: bytes) -> bool:
    # Some printers put a few bytes ahead of the signature. A DICOM file may hold a PDF.
    return b"%PDF-" in head[:1024] and head[128:132] != b"DICM"


FORMAT = Format(_recognises, _open)
