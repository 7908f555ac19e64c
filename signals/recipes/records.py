"""These recipes name the playback of a record, from the disk or from inside a tester."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ..genuine import GenuineRecord, genuine_name, noise_named
from ..playback import playback
from ..schema import Duration, FilePath, Frequency, Gain, Speed, Time
from ..signal import Signal
from .recipe import Recipe


class Record(Recipe):
    """A file in any format that `inspect` reads. A bare path stands for this."""

    path: FilePath
    map: str | None = None
    start: Time = 0.0
    length: Duration | None = None
    loop: bool = False
    gain: Annotated[float, Field(ge=-1000, le=1000)] = 1.0
    remove_dc: bool = False
    gaps: Literal["refuse", "hold"] = "refuse"
    unit: str | None = None  # these two only where the file does not state them
    rate: Frequency | None = None
    speed: Speed | None = None  # these three only for such a printout
    page_gain: Gain | None = None
    page_layout: str | None = None

    def build(self) -> Signal:
        """Open the file, and return the signal that plays it."""
        options = dict(self)
        path = options.pop("path")
        duration = options.pop("length")
        return playback(path, duration=duration, **options)


class Genuine(Recipe):
    """A genuine CTS or CSE record, which only a tester that holds it can play."""

    record: Annotated[str, AfterValidator(genuine_name)] = "ANE20000"
    noise: Annotated[str, AfterValidator(noise_named)] | None = None

    def build(self) -> Signal:
        """Return the signal that names the record."""
        return GenuineRecord(self.record, self.noise)


RECIPES: dict[str, type[Recipe]] = {"record": Record, "genuine": Genuine}
