"""World's simulated EUT behind a TCP server on 127.0.0.1, or a pty. It acts when time passes."""

import os
import select
import socket

import numpy as np

from ecgtester.drivers.settings import Settings

ADS_LEADS = ("V6", "I", "II", "V2", "V3", "V4", "V5", "V1")
ADS_COUNT = 2400 / 6 / (2**23 - 1)  # mV
TEXT_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Tcp:
    def __init__(self):
        self._listener, self._peer = socket.create_server(("127.0.0.1", 0)), None
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def read(self):
        if not self._peer and select.select([self._listener], [], [], 0)[0]:
            self._peer = self._listener.accept()[0]
            self._peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._peer.settimeout(5)
        ready = self._peer and select.select([self._peer], [], [], 0)[0]
        return self._peer.recv(4096) if ready else b""

    def write(self, data):
        self._peer.sendall(data)

    def close(self):
        for end in filter(None, (self._peer, self._listener)):
            end.close()


class Pty:
    def __init__(self):
        self._near, self._far = os.openpty()
        self.port = os.ttyname(self._far)

    def read(self):
        return os.read(self._near, 4096) if select.select([self._near], [], [], 0.002)[0] else b""

    def write(self, data):
        while data:
            data = data[os.write(self._near, data) :]

    def close(self):
        os.close(self._near)
        os.close(self._far)


def text_lines(leads, first):
    rows = np.array([leads[name] for name in TEXT_LEADS]).T.tolist()
    form = b"%d" + b",%.3f" * len(TEXT_LEADS) + b"\r\n"
    return [form % (number % 65536, *row) for number, row in enumerate(rows, first)]


def ads_frames(leads, first, counter=False):
    counts = np.rint(np.array([leads[name] for name in ADS_LEADS]).T / ADS_COUNT)
    words = np.insert(counts, 0, 0xC00005, axis=1).astype(">i4", order="C")
    frames = words.view(np.uint8).reshape(len(words), 9, 4)[:, :, 1:].reshape(-1, 27)
    if counter:
        numbers = (first + np.arange(len(frames))).astype(np.uint8)
        frames = np.column_stack([frames, numbers])
    return [frame.tobytes() for frame in frames]


def counted_ads_frames(leads, first):
    return ads_frames(leads, first, counter=True)


class Machine:
    """Speaks as the bundled profiles expect. `tamper` gets each list of frames on its way out."""

    def __init__(self, world, encode=None, wire=Tcp):
        self.world, self.encode, self.wire = world, encode, wire()
        self.port, self.heard, self.on_record = self.wire.port, [], None
        self.tamper, self.answer = lambda frames: frames, b"OK\r\n"
        self.link = None  # the client's, to wait for
        self._streaming, self._made, self._sent, self._frames, self._typed = False, 0, 0, [], b""
        world.listeners.append(self._encode)
        world.before.append(self.obey)
        world.after.append(self._send)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def unplug(self):
        if self.wire:
            self.wire.close()
        self.wire = None

    def obey(self, seconds=0):
        self._typed += self.wire.read() if self.wire else b""
        for byte, word in ((b"\x10", b"START\r\n"), (b"\x11", b"STOP\r\n")):
            self._typed = self._typed.replace(byte, word)
        *commands, self._typed = self._typed.split(b"\r\n")
        for command in map(bytes.decode, commands):
            self.heard.append(command)
            if command in ("START", "STOP"):
                self._streaming = command == "START"
                continue
            if command == "REC":
                self.on_record()
            elif command[0] == "G":
                self.world.rig.eut.apply(Settings(gain=float(command[1:])))
            else:
                self.world.rig.eut.apply(Settings(mains_filter=command == "F1"))
            self._write(self.answer)

    def _encode(self, samples):
        if self._streaming:
            leads = dict.fromkeys(TEXT_LEADS, np.zeros(samples.shape[1]))
            leads |= zip(self.world.rig.eut.names, samples, strict=True)
            self._frames += self.encode(leads, self._made)
            self._made += samples.shape[1]

    def _send(self):
        frames, self._frames = self._frames, []
        self._write(b"".join(self.tamper(frames)))

    def _write(self, data):
        if not self.wire or not data:
            return
        self.wire.write(data)
        self._sent += len(data)
        # Virtual time must not run on while the bytes are still in the system's hands.
        for _ in range(100_000):
            if self.link.received >= self._sent:
                return
            self.link.catch_up()
        raise AssertionError("the client never got what was sent")
