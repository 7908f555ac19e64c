"""Works out the layout of binary frames of one size, with samples of one width side by side."""

from itertools import product

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.recording import Array

from . import series
from .found import Channel, Found, usual_leads
from .rates import nominal

_LARGEST = 128  # bytes of a frame
_FEWEST = 50  # frames
_TELLING = 0.02  # bits a sample that bytes must save as one number
_CHECKSUMS = {
    "sum8": lambda rows: rows.sum(axis=1) % 256,
    "negated-sum8": lambda rows: -rows.sum(axis=1) % 256,
    "xor8": lambda rows: np.bitwise_xor.reduce(rows, axis=1),
}


def frames_in(data: bytes) -> Array | None:
    """Return the bytes as rows that begin with a sync byte, or None if they are no such frames."""
    stream = np.frombuffer(data, np.uint8).astype(np.int64)[len(data) // 4 :]  # past any banner
    for size in range(3, min(_LARGEST, len(stream) // _FEWEST) + 1):
        rows = stream[: len(stream) // size * size].reshape(-1, size)
        steady = np.ptp(rows, axis=0) == 0
        telling = steady & (rows[0] != 0)
        if not telling.any() or steady.all():
            continue
        # The high bytes of a quiet channel are steady too, but mostly FF, or near 00 or 80.
        worth = telling * np.minimum(np.minimum(rows[0] % 128, -rows[0] % 128), 16)
        first = int(np.argmax((worth + telling) * 2 + np.roll(worth, -1) / 2))
        stream = stream[first:]
        return stream[: len(stream) // size * size].reshape(-1, size).astype(float)
    return None


def found_in_frames(rows: Array, timed: float | None, rate: float | None) -> Found:
    """Describe a stream from its frames. The capture has only the key `frames`."""
    size = rows.shape[1]
    layout: dict[str, object] = {"size": size}
    free = np.ones(size, bool)  # the bytes that may hold samples
    free[0] = False
    whole = rows.astype(np.int64)
    for (kind, work_out), first in product(_CHECKSUMS.items(), range(min(4, size - 2))):
        if np.ptp(whole[:, -1]) and np.array_equal(work_out(whole[:, first:-1]), whole[:, -1]):
            layout["checksum"] = {"kind": kind, "at": size - 1, "first": first}
            free[-1] = False
            break
    for width, order, at in product((4, 2, 1), ("big", "little"), range(1, size)):
        if at + width <= size and free[at : at + width].all():
            values = _numbers(rows, at, width, order)
            # Steady bytes before a counter's own would make it look wider than it is.
            if np.all(np.diff(values) % 256**width == 1) and (width < 4 or values.max() < 2**24):
                layout["counter"] = {"at": at, "bits": 8 * width, "byte_order": order}
                free[at : at + width] = False
                break
    width, order, places = _samples_layout(rows, free)
    samples = np.array([_numbers(rows, at, width, order) for at in places])
    has_sign = series.is_signed(samples, 8 * width)
    # Only the bytes that stayed the same before the first number are the sync.
    sync = int(np.argmax(np.append(np.ptp(rows[:, : places[0]], axis=0) > 0, True)))
    if isinstance(counter := layout.get("counter"), dict):
        sync = min(sync, counter["at"])
    layout |= {
        "sync": bytes(whole[0, :sync].tolist()).hex(" ").upper(),
        "bits": 8 * width,
        "byte_order": order,
        "signed": has_sign,
    }
    samples = series.signed(samples, 8 * width) if has_sign else samples
    rate, notes = nominal(rate, None, timed)
    leads = usual_leads(len(places))
    return Found(
        what="binary frames",
        capture={"frames": layout},
        channels=tuple(Channel(f"byte {at}", it, at) for at, it in zip(places, leads, strict=True)),
        samples=samples,
        rate=rate,
        scale=None,
        zero=series.zero_of(samples),
        guessed=True,
        timed=timed,
        notes=(*notes, "The frame's layout is the one that gave the smoothest traces."),
    )


def _numbers(rows: Array, at: int, width: int, order: str) -> Array:
    weights = 256.0 ** np.arange(width)
    return rows[:, at : at + width] @ (weights[::-1] if order == "big" else weights)


def _bits_for(steps: Array) -> float:
    """Return the mean bits to write a step: its sign and length by their odds, then its digits."""
    lengths = np.frexp(steps)[1]
    odds = np.unique(np.sign(steps) * lengths, return_counts=True)[1] / len(steps)
    return float(np.maximum(lengths - 1, 0).mean() - odds @ np.log2(odds))


def _samples_layout(rows: Array, free: np.ndarray) -> tuple[int, str, list[int]]:
    """Return the width, byte order and places of the samples that describe the frames most briefly.

    The right layout makes small steps from sample to sample, which take few bits to write down.
    """

    def cost(at: int, width: int, order: str) -> float:
        span = 256.0**width
        steps = (np.diff(_numbers(rows, at, width, order)) + span / 2) % span - span / 2
        return _bits_for(steps)

    size = rows.shape[1]
    alone = np.array([cost(at, 1, "big") for at in range(size)]) * free
    choices = []
    for width, order, first in product((2, 3, 4), ("big", "little"), range(1, size)):
        places: list[int] = []
        bits = alone.sum()
        for at in range(first, size - width + 1, width):
            if not free[at : at + width].all():
                break
            places = [*places, at]
            gain = alone[at : at + width].sum() - cost(at, width, order)
            bits -= gain
            choices.append((round(bits, 1), width, -len(places), order, places, gain))
    # A run that ends in a number with nothing to show for it has taken in a status byte.
    best = min((it for it in choices if it[5] > _TELLING), default=None)
    if not best:
        raise InputError(
            f"frames of {size} bytes come, but no signal shows in them. Apply one, and try again."
        )
    _, width, _, order, places, _ = best
    while places[0] > 1 and len(places) > 1 and not np.ptp(_numbers(rows, places[0], width, order)):
        places = places[1:]  # a status word
    return width, order, places
