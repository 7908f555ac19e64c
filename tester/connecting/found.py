"""What was found out about an EUT, from which its profile is written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import LIMB_LEADS, TWELVE_LEADS, Lead
from ecgtester.signals.recording import Array, Recording

_NO_LEAD = ("-", "skip")
_EIGHT_LEADS = (Lead.I, Lead.II, *TWELVE_LEADS[6:])


@dataclass(frozen=True)
class Channel:
    """One of the signals that the EUT sends."""

    label: str  # the EUT's own name for it, or else its place, such as "column 2"
    lead: Lead | None  # None if it is not used
    place: int = 0  # its column in a line, or its first byte in a frame


@dataclass(frozen=True, eq=False)
class Found:
    """An EUT's output, as far as it is known. `dataclasses.replace` adds to it."""

    what: str  # for people, such as "text lines on COM3"
    capture: Mapping[str, object]  # the capture's keys, but for those that follow from the fields
    channels: tuple[Channel, ...]
    samples: Array = field(repr=False)  # as they were sent, of shape (channels, samples)
    rate: float | None  # Hz; None if it must be asked
    scale: float | None  # mV that the number 1 stands for; None if it must be asked
    zero: float = 0.0  # the number that stands for 0 mV
    guessed: bool = False  # nothing but their order says which lead each channel is
    timed: float | None = None  # samples a second that arrived, by this computer's clock
    gains: tuple[float, ...] = (10.0,)  # mm/mV
    latency: float | None = None  # s, if it was measured
    time_constant: float | None = None  # s, if it was measured
    notes: tuple[str, ...] = ()  # sentences for the user, which also head the profile

    @property
    def leads(self) -> tuple[Lead, ...]:
        """The leads that the channels hold, in the channels' order."""
        return tuple(channel.lead for channel in self.channels if channel.lead)

    def trace(self) -> Recording:
        """Return the channels in mV, or as they were sent while the scale is not known."""
        names = tuple(str(channel.lead or channel.label) for channel in self.channels)
        samples = (self.samples - self.zero) * (self.scale or 1.0)
        return Recording(names, samples, self.rate or self.timed or 1.0)

    def lines(self) -> dict[str, Any]:
        """Return the layout of a stream of text, with each lead in its column."""
        layout = cast("dict[str, Any]", self.capture["lines"])
        leads = {channel.place: str(channel.lead) for channel in self.channels if channel.lead}
        return layout | {"columns": [leads.get(*pair) for pair in enumerate(layout["columns"])]}

    def with_leads(self, leads: Sequence[Lead | None]) -> "Found":
        """Return this with the lead of each channel settled. None leaves a channel out."""
        if len(leads) != len(self.channels):
            raise InputError(
                f"there are {len(self.channels)} channels, and {len(leads)} leads are named. "
                "Write - for a channel that is no lead."
            )
        used = [lead for lead in leads if lead]
        if not used:
            raise InputError("no channel is a lead.")
        for lead in used:
            if used.count(lead) > 1:
                raise InputError(f"two channels are lead {lead}.")
        pairs = zip(self.channels, leads, strict=True)
        channels = tuple(replace(channel, lead=lead) for channel, lead in pairs)
        return replace(self, channels=channels, guessed=False)


def usual_leads(count: int) -> tuple[Lead | None, ...]:
    """Return the leads that so many channels with no names most often are."""
    order = _EIGHT_LEADS
    if count in (3, 6):
        order = LIMB_LEADS
    elif count == 7 or count >= len(TWELVE_LEADS):
        order = TWELVE_LEADS
    return (*order, *[None] * count)[:count]


def parse_leads(text: str) -> list[Lead | None]:
    """Read a lead for each channel, as in `I, II, -, V1`."""
    names = text.replace(",", " ").split()
    return [None if name.casefold() in _NO_LEAD else Lead.parse(name) for name in names]
