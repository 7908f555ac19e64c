"""Looks at a file that the EUT exported, or at the newest in its folder."""

from pathlib import Path

from ecgtester.drivers.capture.exports import fits, listing
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source, open_source
from ecgtester.signals.formats.source import millivolts_in

from .found import Found
from .given import Given
from .records import found_in

_UNITS = {1e3: "V", 1.0: "mV", 1e-3: "uV", 1e-6: "nV"}
_DEEPEST = 3  # folders below the one that is named
_MOST_TRIED = 20  # files, newest first


def look_at_exports(path: Path, given: Given) -> Found:
    """Describe the capture of the folder that this is, or that this file lies in."""
    if path.is_dir():
        folder, source = path, _newest(path, given)
    else:
        source = _open(path, given)
        folder = source.path.parent
    depth = len(source.path.relative_to(folder).parts) - 1
    suffix = source.path.suffix
    # A suffix that numbers the exports, as in ECG.001, is another each time.
    pattern = "*/" * depth + ("*" if suffix[1:].isdigit() else f"*{suffix}")
    capture = {"driver": "folder", "path": str(folder), "pattern": pattern}
    if given.unit:
        capture["unit"] = _UNITS.get(millivolts_in(given.unit), given.unit)
    if given.rate and not source.printout:
        capture["file_rate"] = f"{source.rate:.8g} Hz"
    return found_in(source, f"exports as {source.format}", capture, given)


def _open(path: Path, given: Given) -> Source:
    return open_source(
        path,
        unit=given.unit,
        rate=given.rate,
        speed=given.speed,
        gain=given.gain,
        layout=given.layout,
    )


def _newest(folder: Path, given: Given) -> Source:
    """Return the newest record in the folder, or else in the folders below it."""
    troubles = []
    for depth in range(_DEEPEST + 1):
        try:
            stamps = listing(folder, "*/" * depth + "*")
        except OSError as error:
            raise InputError(f"{folder}: cannot be read ({error.strerror}).") from error
        files = [Path(name) for name in sorted(stamps, key=stamps.__getitem__, reverse=True)]
        for path in [file for file in files if fits(file.name, "*")][:_MOST_TRIED]:
            try:
                return _open(path, given)
            except InputError as error:
                troubles.append(error)
    if troubles:
        raise troubles[0]
    raise InputError(f"{folder}: it holds no export. Export one recording from the EUT first.")
