"""The simulated station's devices. Each is a thin handle on the rig."""

from dataclasses import replace

import numpy as np

from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.synth.interference import Mains

from ..adapter import INPUT_NOISE_MV
from ..roles import Captured, Take
from ..routing import Block, Drive
from ..settings import Settings
from .analysis import analyse
from .cardiograph import Cardiograph
from .rig import Rig


class _Simulated:
    simulated = True

    def __init__(self, rig: Rig) -> None:
        self._rig = rig

    def open(self) -> None:
        self.make_safe()

    def identity(self) -> str:
        return "simulated"

    def make_safe(self) -> None:
        """Nothing to do for a device that drives nothing."""

    def close(self) -> None:
        self.make_safe()


class SimulatedGenerator(_Simulated):
    start_trigger = None

    def __init__(self, rig: Rig, range_volts: float, bits: int) -> None:
        super().__init__(rig)
        self._step = 2 * range_volts / (2**bits - 2)

    def play(self, drive: Drive) -> None:
        read, step = drive.reader(self._rig.rate), self._step

        def quantised(count: int) -> Block:
            return {name: np.rint(volts / step) * step for name, volts in read(count).items()}

        self._rig.outputs, self._rig.pace_width = quantised, drive.pace_width

    def check(self) -> None:
        """Virtual time waits for the samples, so there is never a gap."""

    def make_safe(self) -> None:
        self._rig.outputs = None


class SimulatedRelays(_Simulated):
    def switch(self, coils: frozenset[str]) -> None:
        self._rig.switch(coils)

    def check(self) -> None:
        """They cannot be lost."""

    def make_safe(self) -> None:
        self._rig.switch(frozenset())


class SimulatedMains(_Simulated):
    def play(self, mains: Mains) -> None:
        self._rig.mains = mains

    def check(self) -> None:
        """It cannot fail."""

    def make_safe(self) -> None:
        self._rig.mains = None


class SimulatedCapture(_Simulated):
    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._blocks: list[Array] = []
        self._began, self._wanted = 0.0, ""

    def begin(self, take: Take) -> None:
        self._blocks = [np.zeros((len(self._rig.eut.names), 0))]
        self._rig.listener, self._began = self._blocks.append, self._rig.now()
        self._wanted = take.wanted

    def peek(self) -> Recording:
        self._blocks[:] = [np.hstack(self._blocks)]
        return Recording(self._rig.eut.names, self._blocks[0], self._rig.eut.rate)

    def ready(self) -> bool:
        return True

    def finish(self) -> Captured:
        self.make_safe()
        eut, began, recording = self._rig.eut, self._began, self.peek()
        if not isinstance(eut, Cardiograph):
            return Captured(recording)
        said = [replace(r, time=r.time - began) for r in eut.reports_since(began)]
        return Captured(
            recording, reports=(*said, *analyse(self._wanted, recording, eut, self._rig.coils))
        )

    def make_safe(self) -> None:
        self._rig.listener = None


class SimulatedControls(_Simulated):
    def apply(self, settings: Settings) -> None:
        self._rig.eut.apply(settings)


class SimulatedLoopback(SimulatedCapture):
    """A 16-bit card at ±1 V. Each input has noise, and a gain error and offset of its own."""

    _RANGE_MV, _OFFSET_MV, _GAIN_ERROR = 1e3, 0.1, 3e-4

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._random = np.random.default_rng(1)
        gains, offsets = self._random.uniform(-1, 1, (2, len(rig.eut.names), 1))
        self._gains, self._offsets = 1 + gains * self._GAIN_ERROR, offsets * self._OFFSET_MV

    def begin(self, take: Take) -> None:
        super().begin(take)
        self._rig.listener = lambda samples: self._blocks.append(self._convert(samples))

    def _convert(self, samples: Array) -> Array:
        noise = self._random.normal(0, INPUT_NOISE_MV, samples.shape)
        step = self._RANGE_MV / 2**15
        codes = np.rint((samples * self._gains + self._offsets + noise) / step)
        return np.asarray(np.clip(codes, -(2**15), 2**15 - 1) * step)


class SimulatedMeter(_Simulated):
    """A bench meter, which loads what it reads. At point B it is behind a buffer."""

    _DC_OHMS, _AC_OHMS, _BUFFER_OHMS, _APERTURE = 10e6, 1e6, 1e9, 0.2

    def dc_volts(self, at: str) -> float:
        return float(self._read(at, self._DC_OHMS).mean())

    def ac_volts_rms(self, at: str) -> float:
        return float(self._read(at, self._AC_OHMS).std())

    def _read(self, at: str, ohms: float) -> Array:
        return self._rig.measure(at, self._BUFFER_OHMS if at == "B" else ohms, self._APERTURE)
