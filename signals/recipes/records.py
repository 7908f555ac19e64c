"""This recipe names the playback of a record on disk."""

from typing import Annotated, Literal

from pydantic import Field

from ..playback import playback
from ..schema import Duration, FilePath, Frequency, Time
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

    def build(self) -> Signal:
        """Open the file, and return the signal that plays it."""
        options = dict(self)
        path = options.pop("path")
        duration = options.pop("length")
        return playback(path, duration=duration, **options)


RECIPES: dict[str, type[Recipe]] = {"record": Record}
