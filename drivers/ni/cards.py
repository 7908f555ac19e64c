"""The way to NI-DAQmx, on this computer or through its gRPC server, and what its devices share."""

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
    return channel.lstrip("/").partition("/")[0]


def by_card(channels: Iterable[str]) -> dict[str, list[str]]:
    cards: dict[str, list[str]] = {}
    for channel in channels:
        cards.setdefault(card_of(channel).casefold(), []).append(channel)
    return {card_of(own[0]): own for own in cards.values()}


def discard(task: Task | None) -> None:
    """Close a task. It is gone even if closing reports the trouble that ended it."""
    if task is not None:
        with suppress(DeviceError), explained(""):
            task.close()


class Cards:
    """The cards that carry the channels of one role."""

    def __init__(self, role: str, channels: Iterable[str], address: str | None) -> None:
        self.channels = by_card(channels)
        self.what = f"The {role} ({', '.join(self.channels)})"
        self.identity, self.simulated = "", False
        self._address = address
        self._link: Any = None
        self._options: Any = None

    def connect(self) -> list[Any]:
        """Find the cards, and return nidaqmx's device for each."""
        from nidaqmx import GrpcSessionOptions
        from nidaqmx.system import System

        require_software(self._address)
        if self._address and self._link is None:
            import grpc

            options = {"grpc.enable_http_proxy": 0, "grpc.service_config": json.dumps(_DEADLINES)}
            self._link = grpc.insecure_channel(self._address, list(options.items()))
            self._options = GrpcSessionOptions(self._link, "")
        with self.explained():
            present = System(self._options).devices
            names = present.device_names
            for card in self.channels:
                if card.casefold() not in map(str.casefold, names):
                    raise DeviceLostError(
                        f"{self.what}: NI-DAQmx has no device {card}. It has "
                        f"{', '.join(names) or 'none'}. Check the cable and power, or correct "
                        "the name."
                    )
            devices = [present[card] for card in self.channels]
            self.identity = ", ".join(f"{d.product_type} s/n {d.serial_num:08X}" for d in devices)
            self.simulated = any(device.is_simulated for device in devices)
        return devices

    def disconnect(self) -> None:
        link, self._link = self._link, None
        if link is not None:
            link.close()

    def explained(self) -> AbstractContextManager[None]:
        return explained(self.what)

    @contextmanager
    def new_task(self, keep: bool = False) -> Iterator[Task]:
        """A task that is closed afterwards, or with `keep` only if setting it up fails."""
        import nidaqmx

        with self.explained():
            task = nidaqmx.Task(grpc_options=self._options)
            try:
                yield task
            except BaseException:
                discard(task)
                raise
            if not keep:
                task.close()

    def clock(self, task: Task, rate: float, seconds: float) -> float:
        """Make a task continuous, with a buffer so long. Returns the rate that the card grants."""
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
    """What each role does alike. The lock lets `make_safe` come from any thread."""

    def __init__(self, cards: Cards) -> None:
        self._cards = cards
        self._lock = threading.RLock()
        self._is_open = False

    def identity(self) -> str:
        return self._cards.identity

    @property
    def simulated(self) -> bool:
        return self._cards.simulated

    def make_safe(self) -> None:
        raise NotImplementedError

    def close(self) -> None:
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
