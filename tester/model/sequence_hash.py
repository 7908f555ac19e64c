"""The hash that tells apart two sequences of one name: the SHA-256 of a run's `sequence.yaml`."""

import hashlib
from pathlib import Path

SHORT = 12  # the digits that are shown, and the fewest by which a station approves a sequence


def hash_of(resolved: str) -> str:
    """Return the hash of a resolved sequence's text, as the bytes that a run's folder gets."""
    return hashlib.sha256(resolved.encode("utf-8", "backslashreplace")).hexdigest()


def stored_hash(folder: Path) -> str | None:
    """Return the hash of the sequence in a run's folder, or None if the file is not there."""
    try:
        return hashlib.sha256((folder / "sequence.yaml").read_bytes()).hexdigest()
    except OSError:
        return None


def with_hash(name: str, digest: str | None) -> str:
    """Return a sequence's name as it is shown, such as `end-of-line@3fa94c01be27`."""
    return f"{name}@{digest[:SHORT]}" if digest else name
