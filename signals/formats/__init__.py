"""Files that hold recordings. The format is recognised by content."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import plugins
from ..errors import InputError
from ..recording import Recording
from .guard import guarding
from .source import ArraySource, Format, Hints, Source, millivolts_in, parse_scale
from .wfdb_header import names_file

__all__ = ["Format", "Hints", "Source", "millivolts_in", "open_source", "read"]

_GROUP = "ecgtester.formats"
_HEAD = 8192  # bytes by which a format is recognised
_SLOWEST = 1e-3  # Hz
_FASTEST = 1e12  # Hz, which leaves room for any oscilloscope
_SAME_RATE = 1e-3  # the share by which two rates may differ and count as one
_COMPARED = 5000  # samples of each channel that show whether a given unit was used
_MOST_REOPENED = 1_000_000  # samples in memory; more would take long to read twice
_OWN_UNIT = "It states its own unit, which is used."


def read(
    path: str | Path,
    *,
    unit: str | None = None,
    rate: float | None = None,
    speed: float | None = None,
    gain: float | None = None,
    layout: str | None = None,
) -> Recording:
    """Read a whole file, in mV. `unit` and `rate` (Hz) are for a file that does not state them.

    So are `speed` (mm/s), `gain` (mm/mV) and `layout` (such as `3x4+1`), for a printout.
    """
    source = open_source(path, unit=unit, rate=rate, speed=speed, gain=gain, layout=layout)
    return Recording(source.names, source.read(0, source.length), source.rate)


def open_source(
    path: str | Path,
    *,
    unit: str | None = None,
    rate: float | None = None,
    speed: float | None = None,
    gain: float | None = None,
    layout: str | None = None,
) -> Source:
    """Open a file to read it in pieces. A WFDB record also goes by its name or a signal file."""
    given = Path(path).absolute()
    if unit:
        parse_scale(unit)
    try:
        file = _main_file(given)
        with file.open("rb") as stream:
            head = stream.read(_HEAD)
        if not head:
            raise InputError(f"{file}: the file is empty.")
        formats: list[Format] = [plugins.load(_GROUP, n, "format") for n in plugins.names(_GROUP)]
        for form in sorted(formats, key=lambda form: form.doubt):
            with guarding(file):
                if form.recognises(file, head):
                    return _open_as(form, file, Hints(unit, rate, speed, gain, layout))
    except OSError as error:
        raise InputError(
            f"{error.filename or given}: cannot be read ({error.strerror})."
        ) from error
    if file.suffix.lower() in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InputError(f"{file}: this kind of workbook is not read. Save it as .xlsx or CSV.")
    if file.suffix == ".dat":
        raise InputError(
            f"{file}: a WFDB signal file needs its header, {file.stem}.hea, beside it."
        )
    raise InputError(f"{file}: this is in no known format ({', '.join(plugins.names(_GROUP))}).")


def may_be_record(name: str) -> bool:
    """Return whether a file of this name counts among the records of a folder.

    A hidden file is the system's, or a copy under way. Excel keeps a lock beside an open
    workbook, and LabVIEW an index beside a TDMS file.
    """
    return not (name.startswith((".", "~$")) or name.casefold().endswith(".tdms_index"))


def _open_as(form: Format, file: Path, hints: Hints) -> Source:
    source = _checked(form.open(file, hints), hints.rate)
    if hints.unit and _unit_is_unused(form, file, hints, source):
        return replace(source, notes=(*source.notes, _OWN_UNIT))
    return source


def _unit_is_unused(form: Format, file: Path, hints: Hints, source: Source) -> bool:
    """Return whether the file reads the same without the user's unit, and no note says so.

    Trying it serves every format, also those of plug-ins.
    """
    if any("own unit" in note for note in source.notes):
        return False
    if isinstance(source, ArraySource) and source.samples.size > _MOST_REOPENED:
        return False
    try:
        plain = form.open(file, replace(hints, unit=None))
    except InputError:
        return False
    count = min(source.length, _COMPARED)
    return (plain.labels, plain.length) == (source.labels, source.length) and np.array_equal(
        plain.read(0, count), source.read(0, count), equal_nan=True
    )


def _checked(source: Source, rate: float | None) -> Source:
    if not source.labels:
        units = ", ".join(f"{label} in {unit or 'no unit'}" for label, unit in source.left_out)
        raise InputError(
            f"{source.path}: it has no channel of voltages ({units or 'none at all'})."
        )
    if source.length < 1:
        raise InputError(f"{source.path}: it holds no samples.")
    if not _SLOWEST <= source.rate <= _FASTEST:
        raise InputError(f"{source.path}: {source.rate:g} Hz cannot be its sample rate.")
    if rate and abs(rate / source.rate - 1) > _SAME_RATE:
        note = f"It states its own rate, {source.rate:g} Hz, which is used."
        return replace(source, notes=(*source.notes, note))
    return source


def _main_file(given: Path) -> Path:
    """Return the file to open: a WFDB record's header, or else the file given."""
    header = Path(f"{given}.hea")
    if not given.is_file():
        if header.is_file():
            return header
        if given.is_dir():
            raise InputError(f"{given}: this is a folder. Name a record in it.")
        raise InputError(f"{given}: there is no such file or WFDB record.")
    header = given.with_suffix(".hea")
    # A CSV or EDF of the same name may lie beside a record, and is a file of its own.
    return header if header != given and names_file(header, given.name) else given
