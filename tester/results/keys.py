"""The station's Ed25519 key, and its note of the ledger's newest line.

Both are kept outside the data folder, so that whoever can write only there can neither sign nor
take a line back unseen.
"""

import hashlib
import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgtester.signals.held_files import delete_file, replace_file

from ..model.storage import home, write_whole

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

NOTE_FORMAT = 1
_KEY = "station.key"
_NOTE = "newest.json"
_SHOWN = 16  # hexadecimal digits by which a public key is known


@dataclass(frozen=True)
class Note:
    """What the station remembers of its ledger."""

    run: str  # which the newest line is about
    line: str  # that line's hash
    keys: list[str]  # the public keys that it takes for its own
    unsigned_bytes: int  # the ledger's length before its first signed line
    unsigned_hash: str  # of those bytes
    lost: list[str] = field(default_factory=list)  # runs whose newest line was taken back

    def to_json(self) -> dict[str, Any]:
        """Return the note as it is stored."""
        return {"format": NOTE_FORMAT, **asdict(self)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Note":
        """Read a stored note. Raises ValueError, KeyError or TypeError if it is none."""
        if data["format"] != NOTE_FORMAT:
            raise ValueError("another format")
        return cls(
            run=str(data["run"]),
            line=str(data["line"]),
            keys=list(map(str, data["keys"])),
            unsigned_bytes=int(data["unsigned_bytes"]),
            unsigned_hash=str(data["unsigned_hash"]),
            lost=list(map(str, data["lost"])),
        )


def _places() -> list[Path]:
    """Return where this data folder's key folder may be, the best place first."""
    from platformdirs import user_config_path

    data = home().resolve()
    # One folder of keys may serve several data folders, each with a key and a note of its own.
    own = f"{data.name}-{hashlib.sha256(os.fsencode(data)).hexdigest()[:8]}"
    if chosen := os.environ.get("ECGTESTER_KEYS"):
        place = Path(chosen).expanduser().resolve() / own
        if place.is_relative_to(data):
            raise OSError(f"ECGTESTER_KEYS must name a folder outside the data folder, {data}.")
        return [place]
    private = user_config_path("ecgtester-keys", appauthor=False) / own
    return [data.parent / f"{data.name}.keys", private]


def folder() -> Path | None:
    """Return the key folder, or None if this account has none for the data folder."""
    return next((place for place in _places() if os.access(place, os.R_OK | os.X_OK)), None)


def _made_folder() -> Path:
    if found := folder():
        return found
    for place in _places():
        try:
            place.mkdir(mode=0o700, parents=True)
        except OSError as error:
            cause = error.strerror
        else:
            return place
    raise OSError(f"The key folder {place} cannot be made ({cause}). Set ECGTESTER_KEYS.")


def station_key() -> "Ed25519PrivateKey":
    """Return the private key, which is made if there is none. Hold the ledger's lock."""
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives import serialization as forms
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    path = _made_folder() / _KEY
    if not path.exists():
        new = Ed25519PrivateKey.generate()
        write_whole(path.with_name(f"{short(public(new))}.pub"), public(new) + "\n")
        text = new.private_bytes(
            forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.NoEncryption()
        )
        _write_private(path, text)
    try:
        key = forms.load_pem_private_key(path.read_bytes(), None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise OSError(f"The station's key {path} is damaged. Move it away to start a new one.")
    return key


def _write_private(path: Path, data: bytes) -> None:
    draft = path.with_suffix(".part")
    delete_file(draft)
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    replace_file(draft, path)


def public(key: "Ed25519PrivateKey") -> str:
    """Return the public half of a key, in hexadecimal."""
    return key.public_key().public_bytes_raw().hex()


def short(key: str) -> str:
    """Return the start of a public key, by which people know it."""
    return key[:_SHOWN]


def _message(data: dict[str, Any]) -> bytes:
    covered = {name: value for name, value in data.items() if name != "signature"}
    return json.dumps(covered, sort_keys=True, separators=(",", ":")).encode()


def signed(data: dict[str, Any], key: "Ed25519PrivateKey") -> dict[str, Any]:
    """Return the data with the public `key`, and a `signature` over all the rest."""
    named = {**data, "key": public(key)}
    return {**named, "signature": key.sign(_message(named)).hex()}


def signature_holds(data: dict[str, Any]) -> bool:
    """Whether the data is as the holder of its `key` signed it."""
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(data["key"]))
        key.verify(bytes.fromhex(data["signature"]), _message(data))
    except (InvalidSignature, ValueError, KeyError, TypeError, RecursionError):
        return False
    return True


def read_note() -> Note | None:
    """Return the station's note, or None if it has none. Raises OSError if it is damaged."""
    place = folder()
    if not place or not (place / _NOTE).exists():
        return None
    try:
        return Note.from_json(json.loads((place / _NOTE).read_bytes()))
    except (ValueError, KeyError, TypeError, RecursionError):
        raise OSError(
            f"The note {place / _NOTE} is damaged, or of a newer ecgtester. "
            "Move it away to take the ledger as it stands."
        ) from None


def write_note(note: Note) -> None:
    """Replace the station's note, whole or not at all."""
    write_whole(_made_folder() / _NOTE, json.dumps(note.to_json(), indent=1) + "\n")


def known_keys(note: Note) -> set[str]:
    """Return the note's public keys, and those of the key folder's `.pub` files."""
    place = folder()
    files = place.glob("*.pub") if place else ()
    return {*note.keys, *(path.read_text("utf-8-sig", "replace").strip() for path in files)}
