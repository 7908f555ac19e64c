"""The words in which what was found is told to the user."""

from ecgtester.signals import units

from .found import Found


def summary(found: Found) -> str:
    """Return one sentence on the format, the channels, the rate and the scale."""
    count = len(found.channels)
    parts = [f"Found {found.what}: {count} channel{'s' if count != 1 else ''}"]
    parts.append(f"{found.rate:g} Hz" if found.rate else "rate not known")
    if found.capture["driver"] == "stream":
        scale = found.scale and units.write(found.scale, units.VOLTAGE)
        parts.append(f"the number 1 is {scale}" if scale else "scale not known")
    return ", ".join(parts) + "."
