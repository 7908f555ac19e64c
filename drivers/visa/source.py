"""A function generator feeds the switch box. This has not met a real generator or box."""

import math
from contextlib import suppress

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.signal import Signal

from .. import box
from ..box_panel import UNCHECKED, Panel
from ..circuit import Circuit
from ..errors import DeviceError, DeviceLostError
from ..roles import Clock
from .commands import SourceCommands, Upload
from .link import Instrument, Link
from .templates import Numbers, Setting
from .waveforms import BuiltIn, Samples, rate_for_once, waveform

_OUTPUT_OHMS = 50.0
_MV_PER_VOLT = box.gains(_OUTPUT_OHMS, large=False)[0]
_LEAST_DOUBT = 0.05  # s that the output's relay and the link may take
_OFFSET_DIGITS = 3  # generators set their offset to 1 mV, which is 1 µV at the EUT
_LINE_FEED = 0x0A


def check(commands: SourceCommands, circuit: Circuit, signal: Signal, seconds: float) -> None:
    """Raise InputError unless this model can play the signal. Samples are made only if in doubt."""
    box.positions(circuit, signal)
    least, most = _limits(commands)
    with suppress(InputError):
        rate_for_once(signal, seconds, commands.upload.memory)
        if signal.bandwidth and least <= signal.peak <= signal.peak_within(seconds) <= most:
            return
    _prepare(commands, circuit, signal, seconds)


def _limits(commands: SourceCommands) -> tuple[float, float]:
    """Return the least swing and the highest peak that a model gives at the EUT, in mV."""
    return commands.minimum / 1e3 * _MV_PER_VOLT, commands.maximum / 2e3 * _MV_PER_VOLT


def _prepare(
    commands: SourceCommands, circuit: Circuit, signal: Signal, seconds: float
) -> BuiltIn | Samples | None:
    """Return what this model must play, None for silence, or raise InputError if it cannot."""
    box.positions(circuit, signal)
    least, most = _limits(commands)
    too_large = InputError(f"{signal} is beyond the function generator's ±{most:.3g} mV.")
    if not all(part.peak <= most for part in signal.parts):
        raise too_large
    wave = waveform(signal, seconds, commands.upload.memory)
    if wave is None:
        return None
    if not (-most <= wave.low and wave.high <= most):
        raise too_large
    if wave.high - wave.low < least:
        raise InputError(f"{signal} swings by less than the function generator's {least:.2g} mV.")
    return wave


class GeneratorAndBox(Instrument):
    """A SCPI function generator and the switch box as a tester. Every setting is read back."""

    start_trigger = None

    def __init__(self, link: Link, commands: SourceCommands, panel: Panel, clock: Clock) -> None:
        super().__init__(link)
        self.start_doubt = _LEAST_DOUBT
        self._commands = commands
        self._panel = panel
        self._clock = clock
        self._wave: BuiltIn | Samples | None = None
        self._runs_out: float | None = None  # the bench time; None unless the output may be on

    def open(self) -> None:
        """Connect to the generator, reset it, turn its output off, and set its load."""
        self._panel.forget()
        super().open()
        self._link.apply(self._commands.setup)

    def identity(self) -> str:
        """Return the generator's reply to *IDN?, and that the switches are unchecked."""
        return f"{super().identity()}, {UNCHECKED}"

    def stop(self) -> None:
        """Turn the output off, if it may be on."""
        if self._runs_out is not None:
            self.make_safe()

    def load(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Have the switches moved with the output off, and send the samples, if there are any."""
        wave = _prepare(self._commands, circuit, signal, seconds)
        self.make_safe()
        self.forget()
        self._panel.set(circuit, signal)
        if wave is not None:
            # Then nothing of the last wave, or set on the front panel, can conflict with this one.
            self._link.reset()
            self._link.apply([self._commands.output_off, *self._commands.setup])
        if isinstance(wave, Samples):
            self._upload(wave)
        self._wave = wave
        self.start_doubt = _least_doubt(wave)

    def start(self) -> None:
        """Select the wave, read it back, and only then turn the output on: generators clamp."""
        wave = self._wave
        if wave is None:
            return
        with self._link.lock:
            # A wave runs from when it is selected, whether or not the output is on.
            selected = self._clock.now()
            self._link.apply(self._settings(wave), _numbers(wave))
            self._runs_out = selected + (wave.lasts if isinstance(wave, Samples) else math.inf)
            self._link.apply([self._commands.output_on])
            self.start_doubt = _least_doubt(wave) + self._clock.now() - selected

    def check_signal(self) -> None:
        """Raise DeviceError once the samples have run out, and so begin again."""
        if self._runs_out is not None and self._clock.now() > self._runs_out:
            raise DeviceError(
                "The signal in the function generator's memory ran out before the trial ended. "
                "Shorten the step, or use a quicker capture."
            )

    def check_circuit(self) -> None:
        """Raise DeviceError unless the generator is still as set. Nothing can read the switches."""
        link = self._link
        commands = self._commands
        with link.lock:
            link.check_errors()
            if self._wave is None or self._runs_out is None:
                link.confirm([commands.output_off])
            else:
                settings = [commands.output_on, *commands.setup, *self._settings(self._wave)]
                link.confirm(settings, _numbers(self._wave))

    def forget(self) -> None:
        """Drop what is loaded."""
        self._wave = None

    def ask_again(self) -> bool:
        """Turn the output off, repeat the switches, and return whether the operator moved any."""
        self.stop()
        return self._panel.ask_again()

    def _settings(self, wave: BuiltIn | Samples) -> tuple[Setting, ...]:
        commands = self._commands
        if isinstance(wave, Samples):
            return (*commands.samples, *commands.levels)
        if wave.shape == "pulse":
            return commands.pulse
        return (*getattr(commands, wave.shape), commands.frequency, *commands.levels)

    def _upload(self, samples: Samples) -> None:
        upload = self._commands.upload
        # Stretched to both end codes, the samples span exactly the amplitude that is set.
        codes = np.interp(samples.values, (samples.low, samples.high), upload.codes)
        codes = np.rint(codes).astype("<i2")
        if upload.form == "bare" and self._link.is_raw_socket:
            codes = _without_line_feeds(codes)
        pieces = np.array_split(codes, math.ceil(len(codes) / (upload.piece or upload.memory)))
        with self._link.lock:
            self._link.apply(upload.before)
            for piece in pieces[:-1]:
                self._link.send_data(upload.more or upload.last, _encoded(piece, upload))
            self._link.send_data(upload.last, _encoded(pieces[-1], upload))

    def _rest(self) -> None:
        off = self._commands.output_off
        try:
            self._link.send_first(off.send)
            self._link.complete()
            self._link.confirm([off])
        except DeviceError as error:
            raise DeviceLostError(f"{error} Its output may still be on.") from error
        self._runs_out = None


def _least_doubt(wave: BuiltIn | Samples | None) -> float:
    """Return the seconds by which a wave may be early or late, however quick the link is."""
    if isinstance(wave, BuiltIn) and wave.shape != "sine":
        return _LEAST_DOUBT + wave.period / 2  # its edges may come at any phase
    return _LEAST_DOUBT


def _numbers(wave: BuiltIn | Samples) -> Numbers:
    """Return the numbers for the commands of a wave, in Hz, seconds and the generator's volts."""
    low = wave.low / _MV_PER_VOLT
    high = wave.high / _MV_PER_VOLT
    numbers = {
        "hertz": 1 / wave.period,
        "period": wave.period,
        "high": high,
        "low": low,
        "vpp": high - low,
        "offset": round((high + low) / 2, _OFFSET_DIGITS),
    }
    return numbers | ({"rate": wave.rate} if isinstance(wave, Samples) else {"width": wave.width})


def _encoded(codes: np.ndarray, upload: Upload) -> bytes:
    if upload.form == "text":
        return ",".join(map(str, codes.tolist())).encode("ascii")
    data = codes.tobytes()
    if upload.form == "bare":
        return data
    length = str(len(data))
    return f"#{len(length)}{length}".encode("ascii") + data


def _without_line_feeds(codes: np.ndarray) -> np.ndarray:
    """Return the nearest codes that hold no line feed, which ends a command on a raw socket.

    None moves by more than 128, which is 0.2 % of the span.
    """
    high, low = np.divmod(codes, 256)
    beside = np.where(low < 128, 256 * _LINE_FEED - 1, 256 * (_LINE_FEED + 1))
    moved = np.where(high == _LINE_FEED, beside, np.where(low == _LINE_FEED, codes + 1, codes))
    return moved.astype("<i2")
