"""A capture for a one-lead band that sends by Bluetooth LE. It needs `pip install bleak`.

The band is invented: each packet is a counter byte, then 16-bit samples in microvolts.
"""

import asyncio

import numpy as np

ADDRESS = "00:00:00:00:00:00"  # your band's
ECG = "0000fff1-0000-1000-8000-00805f9b34fb"  # the characteristic that notifies


async def samples():
    from bleak import BleakClient

    packets = asyncio.Queue()
    async with BleakClient(ADDRESS) as band:  # it disconnects when the run ends
        await band.start_notify(ECG, lambda _, packet: packets.put_nowait(bytes(packet)))
        last = None
        while True:
            packet = await packets.get()
            block = np.frombuffer(packet[1:], "<i2")
            lost = 0 if last is None else (packet[0] - last - 1) % 256
            last = packet[0]
            yield np.full(lost * len(block), np.nan)  # a gap must not pass for a signal
            yield block
