"""This module reaches NI-DAQmx, here or through its gRPC server, for all of the NI devices."""

import json
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, TypeAlias

from ..errors import DeviceError, DeviceLostError
from .errors import explained

Task: TypeAlias = Any  # nidaqmx ships no types

MOST_VALUES = 400_000  # in one read or write, as a gRPC message holds 4 MiB
_LEAST_GRANTED = 0.98  # of the rate that the run was planned with
# nidaqmx sets no deadlines of its own. A write waits for room, so it gets longer.
_DEADLINES = {
    "methodConfig": [
        {"name": [{}], "timeout": "10s"},
        {
            "name": [{"service": "nidaqmx_grpc.NiDAQmx", "method": "WriteAnalogF64"}],
            "timeout": "60s",
        },
    ]
}


def require_software(address: str | None) -> None:
    """Raise DeviceLostError unless NI-DAQmx is installed, or gRPC if there is an `address`."""
    if address is None:
        from nidaqmx.system import System

        with explained("The card"):
            _ = System.local().driver_version
        return
    try:
        import grpc  # noqa: F401
        import nidaqmx._grpc_interpreter  # noqa: F401
    except ImportError as error:
        raise DeviceLostError(
            'The key `grpc` needs more software. Install it with: pip install "nidaqmx[grpc]"'
        ) from error


def card_of(channel: str) -> str:
    """Return the name of a channel's card, such as `Dev1` for `/Dev1/ao0`."""
    return channel.lstrip("/").partition("/")[0]


def by_card(channels: Iterable[str]) -> dict[str, list[str]]:
    """Return the channels grouped by card. Names that differ only in case are one card."""
    cards: dict[str, list[str]] = {}
    for channel in channels:
        cards.setdefault(card_of(channel).casefold(), []).append(channel)
    return {card_of(group[0]): group for group in cards.values()}


def discard(task: Task | None) -> None:
    """Close a task. It is gone even if closing reports the trouble that ended it."""
    if task is not None:
        with suppress(DeviceError), explained(""):
            task.close()


class Cards:
    """The cards that carry one role's channels. `address` is a gRPC server's HOST:PORT, if any."""

    def __init__(self, role: str, channels: Iterable[str], address: str | None) -> None:
        self.channels = by_card(channels)
        self.what = f"The {role} ({', '.join(self.channels)})"
        self.identity = ""
        self.simulated = False
        self._address = address
        self._grpc_channel: Any = None
        self._grpc_options: Any = None

    def connect(self) -> list[Any]:
        """Find the cards, and return nidaqmx's device for each."""
        from nidaqmx import GrpcSessionOptions
        from nidaqmx.system import System

        require_software(self._address)
        if self._address and self._grpc_channel is None:
            import grpc

            options = {"grpc.enable_http_proxy": 0, "grpc.service_config": json.dumps(_DEADLINES)}
            self._grpc_channel = grpc.insecure_channel(self._address, list(options.items()))
            self._grpc_options = GrpcSessionOptions(self._grpc_channel, "")
        with self.explained():
            present = System(self._grpc_options).devices
            names = present.device_names
            for card in self.channels:
                if card.casefold() not in map(str.casefold, names):
                    raise DeviceLostError(
                        f"{self.what}: NI-DAQmx has no device {card}. It has "
                        f"{', '.join(names) or 'none'}. Check the cable and power, or correct "
                        "the name."
                    )
            devices = [present[card] for card in self.channels]
            self.identity = ", ".join(
                f"{device.product_type} s/n {device.serial_num:08X}" for device in devices
            )
            self.simulated = any(device.is_simulated for device in devices)
        return devices

    def disconnect(self) -> None:
        """Close the connection to the gRPC server, if there is one."""
        channel = self._grpc_channel
        self._grpc_channel = None
        if channel is not None:
            channel.close()

    def shared_with(self, other: "Cards") -> list[str]:
        """Return the names of those of these cards that `other` has channels on too."""
        if self._address != other._address:
            return []
        theirs = {card.casefold() for card in other.channels}
        return [card for card in self.channels if card.casefold() in theirs]

    def explained(self) -> AbstractContextManager[None]:
        """Return a context in which nidaqmx's errors become ours, naming these cards."""
        return explained(self.what)

    @contextmanager
    def new_task(self, keep: bool = False) -> Iterator[Task]:
        """Give a task that is closed afterwards, or with `keep` only if setting it up fails."""
        import nidaqmx

        with self.explained():
            task = nidaqmx.Task(grpc_options=self._grpc_options)
            try:
                yield task
            except BaseException:
                discard(task)
                raise
            if not keep:
                task.close()

    def clock(self, task: Task, rate: float, seconds: float) -> float:
        """Make a task continuous at `rate` Hz, with a buffer of so many seconds.

        Return the rate that the card grants, or raise DeviceLostError if that is too low.
        """
        from nidaqmx.constants import AcquisitionType

        task.timing.cfg_samp_clk_timing(
            rate, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=round(rate * seconds)
        )
        granted = float(task.timing.samp_clk_rate)
        if not granted >= _LEAST_GRANTED * rate:
            raise DeviceLostError(
                f"{self.what} grants {granted:g} Hz, not the {rate:g} Hz that the run was planned "
                f"with. Write `rate: {granted:g} Hz` in its section."
            )
        return granted


class CardDevice:
    """The base of the NI devices. Its lock lets `make_safe` come from any thread."""

    def __init__(self, cards: Cards) -> None:
        self._cards = cards
        self._lock = threading.RLock()
        self._is_open = False

    def identity(self) -> str:
        """Return the model and serial number of each card, once the device is open."""
        return self._cards.identity

    @property
    def simulated(self) -> bool:
        """Whether NI's software simulates any of the cards. It is known once open."""
        return self._cards.simulated

    def make_safe(self) -> None:
        """Go to the rest state, which each subclass defines."""
        raise NotImplementedError

    def close(self) -> None:
        """Make the device safe, and let go of its cards even if that fails."""
        try:
            self.make_safe()
        finally:
            with self._lock:
                self._is_open = False
                self._release()
                self._cards.disconnect()

    def _release(self) -> None:
        """Close the tasks that outlive `make_safe`."""

    def _require_open(self) -> None:
        if not self._is_open:
            raise DeviceLostError(f"{self._cards.what} is not open.")
