"""These functions look into a folder of exports, which is only ever read."""

import hashlib
import os
import re
import time
from collections.abc import Mapping
from contextlib import closing
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source, may_be_record
from ecgtester.signals.formats.source import blaming
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array


class Stamp(NamedTuple):
    """The date and size of a file, which show whether it has changed."""

    modified: float  # s since the epoch
    size: int  # bytes


def listing(folder: Path, pattern: str) -> dict[str, Stamp]:
    """Return the stamp of every file as deep as the pattern, in the subfolders that it names.

    The keys are paths as plain text, since a Path costs more than the look at its file.
    """
    first, _, rest = pattern.partition("/")
    files: dict[str, Stamp] = {}
    with os.scandir(folder) as entries:
        for entry in entries:
            try:
                if rest and entry.is_dir() and fits(entry.name, first):
                    files |= listing(Path(entry), rest)
                elif not rest and entry.is_file():
                    # On Windows the entry's own figures lag while a file is being written.
                    status = os.stat(entry.path)  # noqa: PTH116
                    files[entry.path] = Stamp(status.st_mtime, status.st_size)
            except FileNotFoundError:  # renamed just now
                continue
    return files


def fits(name: str, pattern: str) -> bool:
    """Return whether a record's name matches the last part of a pattern, in any letter case."""
    last = pattern.rpartition("/")[2]
    return may_be_record(name) and fnmatchcase(name.casefold(), last.casefold())


def is_pdf(name: str) -> bool:
    """Return whether a file's name, or a pattern, is that of a PDF."""
    return name.casefold().endswith(".pdf")


def without_pdf_names(message: str, files: Mapping[Path, Stamp]) -> str:
    """Return a message that calls each of these PDFs by its time, as in `<PDF of 10:15:02>`.

    Machines name a report, and often its folder, after the patient.
    """
    stand_ins = {
        name: time.strftime("<PDF of %H:%M:%S>", time.localtime(max(0, stamp.modified)))
        for path, stamp in files.items()
        if is_pdf(path.name)
        for name in (str(path.absolute()), str(path), path.name)
    }
    if not stand_ins:
        return message
    longest_first = sorted(stand_ins, key=len, reverse=True)
    return re.sub("|".join(map(re.escape, longest_first)), lambda m: stand_ins[m[0]], message)


def bears(path: Path, text: str) -> bool:
    """Return whether a PDF has this text as whole words, whatever its spaces and letter case."""
    import pypdfium2

    with blaming(path, "its text cannot be read"), closing(pypdfium2.PdfDocument(path)) as pages:
        printed = " ".join(page.get_textpage().get_text_range() for page in pages)
    letters = r"\s*".join(map(re.escape, "".join(text.split())))
    return bool(re.search(rf"(?<![a-z0-9]){letters}(?![a-z0-9])", printed, re.IGNORECASE))


def fingerprint(samples: Array) -> bytes:
    """Return a hash of the samples, by which a repeated export is recognised."""
    return hashlib.sha256(samples.tobytes()).digest()


def channels(source: Source, renamed: Mapping[str, Lead]) -> dict[Lead, int]:
    """Return the row of each lead in a record. `renamed` goes before the record's own names."""
    labels = [label.casefold() for label in source.labels]
    mapped = {}
    for label, lead in renamed.items():
        if label.casefold() not in labels:
            raise InputError(f"it has no channel '{label}', which the profile's map names.")
        mapped[lead] = labels.index(label.casefold())
    own = {lead: source.names.index(str(lead)) for lead in Lead if str(lead) in source.names}
    unmapped = {lead: row for lead, row in own.items() if row not in mapped.values()}
    return unmapped | mapped
