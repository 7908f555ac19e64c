"""These are the simulated station's devices. Each is a thin handle on the rig."""

from dataclasses import replace

import numpy as np

from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.synth.interference import Mains

from ..adapter import INPUT_NOISE_MV
from ..fixture import READBACK_CHANNELS
from ..roles import Captured, Take
from ..routing import Block, Drive
from ..settings import Settings
from .cardiograph import Cardiograph
from .rig import Rig

_LOOPBACK_RANGE_MV = 1e3  # either side of zero
_LOOPBACK_CODES = 2**15  # either side of zero, for 16 bits
_LOOPBACK_OFFSET_MV = 0.1  # the most that an input has
_LOOPBACK_GAIN_ERROR = 3e-4  # the most that an input has, as a share

_METER_DC_OHMS = 10e6
_METER_AC_OHMS = 1e6
_METER_BUFFER_OHMS = 1e9  # the input of the buffer at point B
_METER_APERTURE = 0.2  # s for one reading


class _Simulated:
    simulated = True

    def __init__(self, rig: Rig) -> None:
        self._rig = rig

    def open(self) -> None:
        self.make_safe()

    def identity(self) -> str:
        return "simulated"

    def make_safe(self) -> None:
        """Do nothing, which suits a device that drives nothing."""

    def close(self) -> None:
        self.make_safe()


class SimulatedGenerator(_Simulated):
    """A generator whose converter has so many bits over plus and minus `range_volts`."""

    start_trigger = None

    def __init__(self, rig: Rig, range_volts: float, bits: int) -> None:
        super().__init__(rig)
        self._step = 2 * range_volts / (2**bits - 2)

    def play(self, drive: Drive) -> None:
        """Feed the rig with the drive's volts, rounded to the converter's steps."""
        read = drive.reader(self._rig.rate)
        step = self._step

        def quantised(count: int) -> Block:
            return {name: np.rint(volts / step) * step for name, volts in read(count).items()}

        self._rig.outputs = quantised
        self._rig.pace_width = drive.pace_width

    def check(self) -> None:
        """Do nothing: virtual time waits for the samples, so there is never a gap."""

    def make_safe(self) -> None:
        """Bring every output to zero."""
        self._rig.outputs = None


class SimulatedRelays(_Simulated):
    """Relays that switch the rig's circuit at once."""

    def switch(self, coils: frozenset[str]) -> None:
        """Turn on the coils of these names, and no others."""
        self._rig.switch(coils)

    def check(self) -> None:
        """Do nothing, since simulated relays cannot be lost."""

    def make_safe(self) -> None:
        """Turn every coil off."""
        self._rig.switch(frozenset())


class SimulatedMains(_Simulated):
    """An ideal sine source for the rig's common-mode circuit."""

    def play(self, mains: Mains) -> None:
        """Put this sine on the circuit until the source is made safe."""
        self._rig.mains = mains

    def check(self) -> None:
        """Do nothing, since a simulated source cannot fail."""

    def make_safe(self) -> None:
        """Turn the source off."""
        self._rig.mains = None


class SimulatedCapture(_Simulated):
    """A capture that takes the samples and reports straight from the rig's EUT."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._blocks: list[Array] = []
        self._began = 0.0
        self._wanted = ""

    def begin(self, take: Take) -> None:
        """Drop what was recorded before, and start to listen to the EUT."""
        self._blocks = [np.zeros((len(self._rig.eut.names), 0))]
        self._rig.listener = self._blocks.append
        self._began = self._rig.now()
        self._wanted = take.wanted

    def peek(self) -> Recording:
        """Return the samples in mV that have arrived since `begin`."""
        # The list is changed in place, since the rig's listener appends to it.
        self._blocks[:] = [np.hstack(self._blocks)]
        return Recording(self._rig.eut.names, self._blocks[0], self._rig.eut.rate)

    def ready(self) -> bool:
        """Return True, since the samples arrive with no delay."""
        return True

    def finish(self) -> Captured:
        """End the take, and return its samples with all that the EUT reported meanwhile."""
        from .analysis import analyse  # the whole measurement program, which planning can spare

        self.make_safe()
        eut = self._rig.eut
        recording = self.peek()
        if not isinstance(eut, Cardiograph):
            return Captured(recording)
        shown = [
            replace(report, time=report.time - self._began)
            for report in eut.reports_since(self._began)
        ]
        analysed = analyse(self._wanted, recording, eut, self._rig.thrown)
        return Captured(recording, reports=(*shown, *analysed))

    def make_safe(self) -> None:
        """Stop listening to the EUT."""
        self._rig.listener = None


class SimulatedControls(_Simulated):
    """Controls that act straight on the rig's EUT."""

    def apply(self, settings: Settings) -> None:
        """Make these settings on the EUT at once."""
        self._rig.eut.apply(settings)


class SimulatedLoopback(SimulatedCapture):
    """A 16-bit card at ±1 V. Each input has noise, and a gain error and offset of its own."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._random = np.random.default_rng(1)
        gains, offsets = self._random.uniform(-1, 1, (2, len(rig.eut.names), 1))
        self._gains = 1 + gains * _LOOPBACK_GAIN_ERROR
        self._offsets = offsets * _LOOPBACK_OFFSET_MV

    def begin(self, take: Take) -> None:
        """Start to record the terminals through the card's imperfect inputs."""
        super().begin(take)
        self._rig.listener = lambda samples: self._blocks.append(self._convert(samples))

    def _convert(self, samples: Array) -> Array:
        noise = self._random.normal(0, INPUT_NOISE_MV, samples.shape)
        step = _LOOPBACK_RANGE_MV / _LOOPBACK_CODES
        codes = np.rint((samples * self._gains + self._offsets + noise) / step)
        return np.asarray(np.clip(codes, -_LOOPBACK_CODES, _LOOPBACK_CODES - 1) * step)


class SimulatedReadback(_Simulated):
    """Ideal inputs on the rig's solved circuit, which sample at the generator's rate."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._blocks: list[Array] = []

    def contacts(self) -> frozenset[str]:
        """Return the relays whose armature is pulled in, whatever their signal contact does."""
        return self._rig.pulled_in

    def begin(self) -> None:
        """Drop what was sampled before, and start to listen to the fixture."""
        self._blocks = []
        self._rig.readback = self._blocks.append

    def peek(self) -> None:
        """Do nothing, since no simulated sample can be lost."""

    def finish(self) -> Recording:
        """Stop, and return `sense` and `B` in mV since `begin`."""
        self.make_safe()
        volts = np.hstack([np.zeros((len(READBACK_CHANNELS), 0)), *self._blocks])
        self._blocks = []
        return Recording(READBACK_CHANNELS, volts * 1e3, self._rig.rate)

    def make_safe(self) -> None:
        """Stop listening to the fixture."""
        self._rig.readback = None


class SimulatedMeter(_Simulated):
    """A bench meter, which loads what it reads. At point B it is behind a buffer."""

    def dc_volts(self, at: str) -> float:
        """Return the mean volts from the fixture's node `at` to earth."""
        return float(self._read(at, _METER_DC_OHMS).mean())

    def ac_volts_rms(self, at: str) -> float:
        """Return the rms volts, without their DC, from the fixture's node `at` to earth."""
        return float(self._read(at, _METER_AC_OHMS).std())

    def _read(self, at: str, ohms: float) -> Array:
        if at == "B":
            ohms = _METER_BUFFER_OHMS
        return self._rig.measure(at, ohms, _METER_APERTURE)
