"""What the shell offers at Tab. Where nothing here matches, it offers files as usual."""

from typing import Literal


def _bundled(kind: Literal["sequence", "station", "eut"]) -> list[str]:
    from ..files.bundled import bundled

    return list(bundled(kind))


def sequences() -> list[str]:
    """Return the names of the bundled sequences."""
    return _bundled("sequence")


def stations() -> list[str]:
    """Return the names of the bundled stations."""
    return _bundled("station")


def euts() -> list[str]:
    """Return the names of the bundled EUT profiles."""
    return _bundled("eut")


def items() -> list[str]:
    """Return the names of the items, bundled or from a plug-in."""
    from ecgtester.signals import plugins

    from ..items import GROUP

    return list(plugins.names(GROUP))
