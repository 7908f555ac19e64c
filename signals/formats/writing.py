"""Writing a signal to a file, block by block: CSV, EDF or WFDB, by the file's suffix."""

import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..beats import Beat, Episode
from ..errors import InputError
from ..held_files import delete_file, delete_folder, replace_file
from ..leads import Electrode, Lead
from ..recording import Array
from ..signal import Signal

_BLOCK = 2**15  # samples of each channel that are made at a time
_MOST_SAMPLES = 2 * 10**9
_WFDB_GAIN = 1000  # units in a mV
_LARGEST_16_BIT = 32767
_EDF_LARGEST_CODE = 32000
_EDF_RECORDS_A_SECOND = (1, 2, 5, 10, 50, 100)
_EDF_RECORDS_A_BLOCK = 64


@dataclass(frozen=True)
class _Job:
    signal: Signal
    rate: float
    count: int
    channels: Sequence[Lead] | Sequence[Electrode]

    @property
    def names(self) -> list[str]:
        return [str(channel) for channel in self.channels]

    def blocks(self, size: int = _BLOCK) -> Iterator[Array]:
        electrodes = self.signal.electrodes
        read = self.signal.reader(self.rate)
        matrix = np.zeros((len(self.channels), len(electrodes)))
        for row, channel in zip(matrix, self.channels, strict=True):
            if isinstance(channel, Lead):
                row[:] = [channel.weight(electrode) for electrode in electrodes]
            else:
                row[:] = [electrode is channel for electrode in electrodes]
        for done in range(0, self.count, size):
            yield matrix @ read(min(size, self.count - done))

    def largest(self) -> float:
        return max(float(np.abs(block).max()) for block in self.blocks())


def write(
    path: Path,
    signal: Signal,
    rate: float,
    duration: float,
    channels: Sequence[Lead] | Sequence[Electrode],
) -> list[Path]:
    """Write `duration` seconds of a signal's leads or electrodes at `rate` Hz.

    Return the files that were made. They appear only once all are whole.
    """
    writers = {".csv": _csv, ".edf": _edf, ".hea": _wfdb, ".dat": _wfdb, "": _wfdb}
    writer = writers.get(path.suffix.lower())
    if not writer:
        raise InputError(f"{path}: end the name in .csv, .edf, or .hea for WFDB.")
    job = _Job(signal, rate, round(duration * rate), channels)
    if not 0 < job.count * len(channels) <= _MOST_SAMPLES:
        raise InputError(f"{path}: a file holds 1 to {_MOST_SAMPLES:,} samples in all.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(dir=path.parent, prefix=".draft-"))
        try:
            writer(draft / path.name, job)
            made = [path.parent / file.name for file in sorted(draft.iterdir())]
            for file in made:
                replace_file(draft / file.name, file)
        finally:
            delete_folder(draft)
        if writer is _wfdb:  # another signal's labels must not pass for this one's
            for stale in {path.with_suffix(".atr"), path.with_suffix(".wave")} - set(made):
                delete_file(stale)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror or error}).") from error
    return made


def _csv(path: Path, job: _Job) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(["time_s", *job.names]) + "\n")
        for index, block in enumerate(job.blocks()):
            times = (index * _BLOCK + np.arange(block.shape[1])) / job.rate
            rounded = np.round(block.T, 6) + 0.0  # adding zero turns -0.0 into 0.0
            rows = np.column_stack([times, rounded])
            np.savetxt(file, rows, ["%.12g", *["%.6f"] * len(block)], delimiter=",")


def _edf(path: Path, job: _Job) -> None:
    import pyedflib

    if job.rate != round(job.rate):
        raise InputError(f"{path.name}: EDF takes a whole number of samples a second.")
    # A power of ten for the step keeps zero exact, and the header's eight characters enough.
    step = 10.0 ** max(-3, np.ceil(np.log10(max(job.largest(), 1) / _EDF_LARGEST_CODE)))
    reach = round(_EDF_LARGEST_CODE * step)
    rate = round(job.rate)
    size = _edf_record_size(path, rate, job.count)
    header: dict[str, Any] = {
        "dimension": "mV",
        "sample_frequency": rate,
        "physical_min": -reach,
        "physical_max": reach,
        "digital_min": -_EDF_LARGEST_CODE,
        "digital_max": _EDF_LARGEST_CODE,
    }
    with pyedflib.EdfWriter(str(path), len(job.names)) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the length of a record is forced
        file.setSignalHeaders([{**header, "label": name} for name in job.names])
        file.setDatarecordDuration(size / rate)
        file.setRecordingAdditional("look-alike" if job.signal.look_alike else "")
        for block in job.blocks(size * _EDF_RECORDS_A_BLOCK):
            file.writeSamples(np.ascontiguousarray(np.rint(block / step), np.int32), digital=True)


def _edf_record_size(path: Path, rate: int, count: int) -> int:
    """Return the samples in a record. They divide `count`, so that no record is padded."""
    for records in _EDF_RECORDS_A_SECOND:
        size, rest = divmod(rate, records)
        if not rest and count % size == 0:
            return size
    raise InputError(f"{path.name}: EDF is cut into equal records; give a rounder duration.")


def _wfdb(path: Path, job: _Job) -> None:
    name = path.stem
    if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
        raise InputError(f"{path.name}: a WFDB record's name has only letters, digits, - and _.")
    bits = 16 if job.largest() * _WFDB_GAIN < _LARGEST_16_BIT else 32
    sums = np.zeros(len(job.names), np.int64)
    firsts = None
    with path.with_suffix(".dat").open("wb") as file:
        for block in job.blocks():
            codes = np.rint(block * _WFDB_GAIN).astype(f"<i{bits // 8}")
            if firsts is None:
                firsts = codes[:, 0]
            sums += codes.sum(axis=1)
            file.write(codes.T.tobytes())
    assert firsts is not None
    lines = [f"{name} {len(job.names)} {job.rate:.12g} {job.count}"]
    lines += [
        f"{name}.dat {bits} {_WFDB_GAIN}(0)/mV {bits} 0 {first} {total} 0 {label}"
        for label, first, total in zip(job.names, firsts, sums.astype(np.int16), strict=True)
    ]
    lines.append(f"# {' '.join(str(job.signal).split())}".replace("µ", "u"))
    path.with_suffix(".hea").write_text("\n".join(lines) + "\n", "ascii", "replace")
    seconds = job.count / job.rate
    beats = job.signal.beats(seconds)
    episodes = job.signal.episodes(seconds)
    _annotate(path, "atr", job, _labels(beats, episodes))
    _annotate(path, "wave", job, [mark for beat in beats for mark in _boundaries(beat)])


_Mark = tuple[float, str, str]  # time, symbol and remark


def _labels(beats: list[Beat], episodes: list[Episode]) -> list[_Mark]:
    marks = [(episode.time, "+", f"({episode.rhythm}") for episode in episodes]
    marks += [(episode.time, "[", "") for episode in episodes if episode.rhythm == "VF"]
    return marks + [(beat.time, beat.label, "") for beat in beats]


def _boundaries(beat: Beat) -> Iterator[_Mark]:
    """Yield a mark for each wave of the beat, with brackets at its onset and its end."""
    if beat.p_onset is not None and beat.p_end is not None:
        yield beat.p_onset, "(", ""
        yield (beat.p_onset + beat.p_end) / 2, "p", ""
        yield beat.p_end, ")", ""
    if beat.qrs_onset is not None and beat.qrs_end is not None:
        yield beat.qrs_onset, "(", ""
        yield beat.time, beat.label, ""
        yield beat.qrs_end, ")", ""
        if beat.t_end is not None:
            yield (beat.qrs_end + 2 * beat.t_end) / 3, "t", ""
            yield beat.t_end, ")", ""


def _annotate(path: Path, annotator: str, job: _Job, marks: list[_Mark]) -> None:
    import wfdb

    marks = [mark for mark in marks if round(mark[0] * job.rate) < job.count]
    marks.sort(key=lambda mark: mark[0])
    if marks:
        times, symbols, remarks = zip(*marks, strict=True)
        samples = np.rint(np.array(times) * job.rate).astype(int)
        wfdb.wrann(
            path.stem,
            annotator,
            samples,
            list(symbols),
            aux_note=list(remarks),
            write_dir=str(path.parent),
        )
