"""What a user should know of a record before trusting it."""

import numpy as np

from .formats import Source
from .leads import electrodes_of
from .playback import Playback
from .signal import Signal

_LOOK = 10.0  # s of samples that are examined
_LARGE_DC = 2.0  # mV
_LAW_SHARE = 0.1  # of lead III's rms, by which it may differ from II - I
_LAW_FLOOR = 0.01  # mV rms that are always allowed, for rounding and filters


def warnings_on(source: Source, first: int = 0) -> list[str]:
    """Return warnings from the file's own notes, and from ten seconds of its samples that begin at
    sample `first`.
    """
    found = list(source.notes)
    found += [
        f"Channel {label} is in {unit or 'no unit'}, so it is left out."
        for label, unit in source.left_out
    ]
    samples = source.read(first, min(source.length, first + round(_LOOK * source.rate)))
    if {"I", "II", "III"} <= set(source.names):
        limbs = samples[[source.names.index(lead) for lead in ("I", "II", "III")]]
        one, two, three = limbs[:, np.isfinite(limbs).all(axis=0)]
        with np.errstate(all="ignore"):  # a damaged gain can overflow
            astray = float((two - one - three).std()) if three.size else 0.0
            broken = astray > _LAW_FLOOR and astray > _LAW_SHARE * three.std()
        if broken:
            cause = "The file's gains are wrong, or its leads were not taken together"
            if source.printout:
                cause = "The page's points are not plain samples, or its labels are wrong"
            found.append(
                f"The leads break III = II - I by {1e3 * astray:.0f} µV rms. {cause}; "
                "an EUT derives III from I and II."
            )
    return found


def warnings_on_playing(signal: Signal) -> list[str]:
    """Return warnings on each record that the signal plays, and on its being a look-alike."""
    found = []
    for part in signal.parts:
        if isinstance(part, Playback):
            source = part.source
            notes = warnings_on(source, part.first) + _on_channels(part)
            found += [f"{source.path.name}: {note}" for note in notes]
    if signal.look_alike:
        found.append("This is a look-alike of the standard's signal, not the signal itself.")
    return found


def _on_channels(part: Playback) -> list[str]:
    """Return warnings on channels that are not played, and on a large DC level."""
    source = part.source
    found = []
    # Limb leads that follow from the two played are not lost.
    derived = {"III", "aVR", "aVL", "aVF"} if {"I", "II"} <= set(map(str, part.leads)) else set()
    unmapped = [
        label
        for row, (label, name) in enumerate(zip(source.labels, source.names, strict=True))
        if row not in part.channels and name not in derived
    ]
    if unmapped:
        found.append(f"Not mapped, so not played: {', '.join(unmapped)}.")
    unused = [str(lead) for lead in part.leads if not set(electrodes_of([lead])) <= part.connected]
    if unused:
        found.append(f"Not among the leads in use, so not played: {', '.join(unused)}.")
    samples = source.read(part.first, min(part.last, part.first + round(_LOOK * source.rate)))
    levels = np.median(np.nan_to_num(samples[list(part.channels)]), axis=1)
    if not part.remove_dc:
        level = max(levels, key=abs)
        if abs(level) > _LARGE_DC:
            found.append(
                f"It sits at {level:+.3g} mV, which is played too. remove_dc takes that off."
            )
    return found
