"""ZIP archives, in which workbooks and sets of arrays are kept."""

import zipfile
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError

SIGNATURE = b"PK\x03\x04"
MOST_BYTES = 250_000_000


def open_archive(path: Path, file: BinaryIO) -> zipfile.ZipFile:
    """Open an archive, unless it unpacks to too much.

    The stated sizes can be trusted, since `zipfile` gives no more of a member than that.
    """
    archive = zipfile.ZipFile(file)
    members = archive.infolist()
    if sum(member.file_size for member in members) > MOST_BYTES:
        raise InputError(f"{path} is too large. The most is {MOST_BYTES / 1e6:g} MB, unpacked.")
    # Other methods are unpacked whole, before the stated size is looked at.
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError(f"{path}: it is packed by another method than deflate.")
    return archive
