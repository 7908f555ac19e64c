"""What is installed: the product's files, its libraries and plug-ins, and the computer."""

import hashlib
import platform
import re
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from csv import reader
from dataclasses import dataclass
from importlib import metadata, resources
from pathlib import Path

from ..model.account import account, computer

_PRODUCT = "ecgtester"
# These have a place of their own in an editable installation.
_BESIDE = ("config", "drivers", "sequences", "signals")


@dataclass(frozen=True)
class Installation:
    """The identity of an installation. `digest` changes with any of the product's files."""

    version: str
    place: str
    digest: str
    files: int
    recorded: int  # the files whose hashes the installer noted; none in a working copy
    altered: tuple[str, ...]  # those of them that differ or are missing
    python: str
    system: str
    computer: str | None
    account: str | None
    libraries: dict[str, str]
    plug_ins: dict[str, str]


def installation() -> Installation:
    """Look at the installation that is running."""
    product = metadata.distribution(_PRODUCT)
    hashes = _file_hashes()
    listing = "".join(f"{digest}  {name}\n" for name, digest in sorted(hashes.items()))
    recorded, altered = against_record(product)
    return Installation(
        version=product.version,
        place=str(resources.files(_PRODUCT)),
        digest=hashlib.sha256(listing.encode("utf-8", "replace")).hexdigest(),
        files=len(hashes),
        recorded=recorded,
        altered=altered,
        python=f"{platform.python_implementation()} {platform.python_version()}",
        system=platform.platform(),
        computer=computer(),
        account=account(),
        libraries=_libraries(product),
        plug_ins=_plug_ins(),
    )


def against_record(product: metadata.Distribution) -> tuple[int, tuple[str, ...]]:
    """Return how many of the package's files the installer hashed, and which have changed since."""
    # Not `product.files`, which from Python 3.12 on leaves out those that are missing.
    rows = reader((product.read_text("RECORD") or "").splitlines())
    noted = {row[0]: row[1] for row in rows if row and row[0].startswith(f"{_PRODUCT}/") and row[1]}
    altered = [
        name
        for name, digest in noted.items()
        if not _matches(Path(str(product.locate_file(name))), digest)
    ]
    return len(noted), tuple(altered)


def _matches(path: Path, noted: str) -> bool:
    algorithm, _, digest = noted.partition("=")
    try:
        found = hashlib.new(algorithm, path.read_bytes()).digest()
    except OSError:
        return False
    return urlsafe_b64encode(found).decode().rstrip("=") == digest


def _file_hashes() -> dict[str, str]:
    files = dict(_files_in(Path(str(resources.files(_PRODUCT))), ""))
    for name in _BESIDE:
        files.update(_files_in(Path(str(resources.files(f"{_PRODUCT}.{name}"))), f"{name}/"))
    return {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}


def _files_in(folder: Path, prefix: str) -> Iterator[tuple[str, Path]]:
    for path in folder.iterdir():
        if path.is_file():
            yield prefix + path.name, path
        elif path.is_dir() and path.name != "__pycache__":
            yield from _files_in(path, f"{prefix}{path.name}/")


def _libraries(product: metadata.Distribution) -> dict[str, str]:
    """Return the version of each library that the product requires, without its extras."""
    versions = {}
    for requirement in product.requires or ():
        name = re.split(r"[^\w.-]", requirement)[0]
        if "extra ==" not in requirement:
            try:
                versions[name] = metadata.version(name)
            except metadata.PackageNotFoundError:
                versions[name] = "not installed"
    return dict(sorted(versions.items(), key=lambda pair: pair[0].casefold()))


def _plug_ins() -> dict[str, str]:
    """Return the version of each other package that adds items, drivers or formats."""
    return {
        package.name: package.version
        for package in metadata.distributions()
        if any(entry.group.startswith(f"{_PRODUCT}.") for entry in package.entry_points)
        and package.name != _PRODUCT
    }
