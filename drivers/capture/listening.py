"""These keys are shared by the captures that listen for an EUT to connect."""

import ipaddress
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import Model

from ..errors import DeviceLostError

LOOPBACK = "127.0.0.1"


def ip_address(text: str) -> str:
    """Return an IP address in its usual form. Raises InputError for a name, or for nothing."""
    try:
        address = ipaddress.ip_address(text.strip())
    except ValueError:
        raise InputError(f"expected an IP address, such as {LOOPBACK}, not '{text}'.") from None
    return str(getattr(address, "ipv4_mapped", None) or address)


Address = Annotated[str, AfterValidator(ip_address)]


class Listening(Model):
    """Where a capture listens, and whom it accepts."""

    address: Address = LOOPBACK  # of this computer, on the EUT's network
    port: Annotated[int, Field(ge=1, le=65535)]
    sender: Address | None = None  # the EUT's; any other is turned away

    @property
    def place(self) -> str:
        """The address and the port, for a message."""
        return (
            f"[{self.address}]:{self.port}"
            if ":" in self.address
            else f"{self.address}:{self.port}"
        )

    def accepts(self, peer: str) -> bool:
        """Return whether a connection from this IP address is the EUT's."""
        return self.sender is None or ip_address(peer) == self.sender

    def cannot_listen(self, error: OSError) -> DeviceLostError:
        """Return the error to raise when the system refuses the address or the port."""
        return DeviceLostError(
            f"Cannot listen on {self.place}: {error.strerror or error}. Check that 'address' is "
            "this computer's own, and that no other program has the port."
        )


def listening_at(url: str) -> Listening:
    """Read `SCHEME://HOST:PORT`. With no host, or `localhost`, it is loopback."""
    try:
        parts = urlsplit(url)
        host = LOOPBACK if parts.hostname in (None, "localhost") else str(parts.hostname)
        if parts.port and not parts.path.strip("/"):
            return Listening(address=ip_address(host), port=parts.port)
    except (ValueError, InputError):
        pass
    scheme = url.partition(":")[0]
    raise InputError(
        f"{url}: expected an IP address of this computer and a port, as in "
        f"{scheme}://{LOOPBACK}:11112."
    )
