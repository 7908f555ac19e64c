"""A Fluke ProSim 8 as a source. This driver has not met the real box."""

import threading
from contextlib import suppress

from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.prosim import CHANGE_WITHIN, ProSimWave

from ..circuit import Circuit
from ..errors import DeviceError, DeviceLostError, UnsafeError
from ..roles import Clock
from . import commands
from .link import Link

_MODEL = "PROSIM8"
_REMOTE_MODE = "RMAIN"
_ASK_EVERY = 5.0  # s between questions that show the box to be still there
_WATCH_EVERY = 0.02  # s between looks at the clock while a change of rhythm is to come
_LOCK_WAIT = 1.5  # s for which `make_safe` waits for another thread's command
_START_DOUBT = 1.0  # s; nothing says where in its beat a wave begins
_ROUNDING = 1e-6  # s


class ProSim8:
    """Plays the box's own waves. No setting can be read back, so each start makes them all."""

    simulated = False
    start_trigger = None

    def __init__(self, link: Link, clock: Clock) -> None:
        self._link = link
        self._clock = clock
        self._lock = threading.RLock()
        self._identity = "Fluke ProSim 8"
        self._in_control = False  # it has said that it is a ProSim 8, and is not closed
        self._may_be_playing = False
        self._wave: ProSimWave | None = None
        self._asked_at = 0.0
        self._change_due: float | None = None  # in bench time
        self._change_failed: DeviceError | None = None

    @property
    def start_doubt(self) -> float:
        """The seconds by which the loaded wave may be out of step with the return of `start`.

        A change of rhythm is not, since the bench's clock times it. It has `CHANGE_WITHIN` instead.
        """
        if self._wave and self._wave.then is not None:
            return 0.0
        return _START_DOUBT

    def identity(self) -> str:
        """Return the maker and model, with the serial number and firmware of the open box."""
        return self._identity

    def open(self) -> None:
        """Take control of the box and stop its wave. Any other model is left as it is."""
        self._link.open()
        try:
            self._take_control()
        except BaseException:
            self.close()
            raise

    def _take_control(self) -> None:
        reply = self._link.ask("IDENT")
        model, _, firmware = reply.partition(",")
        if model != _MODEL:
            raise DeviceLostError(
                f"{self._link.name} calls itself {reply!r}. Only a ProSim 8's commands are known."
            )
        self._in_control = True
        self._may_be_playing = True
        self._enter_remote_mode()
        self._identity = f"Fluke ProSim 8, serial {self._link.ask('SN')}, firmware {firmware}"
        self.stop()

    def _enter_remote_mode(self) -> None:
        if self._link.ask("QMODE") != _REMOTE_MODE:
            self._link.tell("REMOTE", _REMOTE_MODE)

    def stop(self) -> None:
        """Stop the wave, and drop a change of rhythm that was still to come."""
        with self._lock:
            self._change_due = None
            self._change_failed = None
            if self._may_be_playing:
                self._link.tell(commands.STOP)
                self._may_be_playing = False

    def load(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Take note of the wave, which is endless. Choosing it on the box might start it."""
        self._wave = commands.wave_in(signal) if signal.parts else None

    def start(self) -> None:
        """Set the loaded wave and start it. A change of rhythm is timed from the return."""
        wave = self._wave
        if wave is None:
            return
        with self._lock:
            self._may_be_playing = True
            for command in (commands.NO_ARTEFACT, *commands.to_start(wave)):
                self._link.tell(command)
            if wave.then is not None:
                self._change_due = self._clock.now() + wave.change_at
                threading.Thread(target=self._watch, args=(self._change_due,), daemon=True).start()

    def _watch(self, due: float) -> None:
        """Make the change on time even while the bench waits for the operator, and cannot tick."""
        pause = threading.Event()
        while self._change_due == due:
            pause.wait(_WATCH_EVERY)
            self._change_if_due()

    def _change_if_due(self) -> None:
        with self._lock:
            due = self._change_due
            if due is None or self._wave is None or self._clock.now() < due - _ROUNDING:
                return
            self._change_due = None
            try:
                self._change(self._wave, due)
            except DeviceError as error:
                self._change_failed = error

    def _change(self, wave: ProSimWave, due: float) -> None:
        for command in commands.to_change(wave):
            self._link.tell(command)
        late = self._clock.now() - due
        if late > CHANGE_WITHIN:
            raise DeviceError(
                f"{self._link.name} confirmed the change of rhythm {late:.2g} s late, and only "
                f"{CHANGE_WITHIN:g} s is allowed for. No time can be counted from it."
            )

    def check_signal(self) -> None:
        """Make a change that is due. Raise DeviceError if it failed, or if the box is gone."""
        self._change_if_due()
        if self._change_failed:
            raise self._change_failed
        if self._clock.now() - self._asked_at >= _ASK_EVERY:
            self.check_circuit()

    def check_circuit(self) -> None:
        """Raise DeviceError unless the box still answers, and is still under our control."""
        with self._lock:
            self._asked_at = self._clock.now()
            if self._link.ask("QMODE") != _REMOTE_MODE:
                self._may_be_playing = True
                raise DeviceError(
                    f"{self._link.name} has left remote control, so its wave is unknown. Was it "
                    "restarted, or set by hand?"
                )

    def forget(self) -> None:
        """Take note that nothing is loaded."""
        self._wave = None

    def make_safe(self) -> None:
        """Stop the wave, or raise UnsafeError if the box does not confirm that."""
        self._change_due = None
        if not self._in_control:
            return
        unknown = "The output's state is unknown: the wave may still be playing. Switch it off."
        if not self._lock.acquire(timeout=_LOCK_WAIT):
            raise UnsafeError(f"{self._link.name} is busy with a command. {unknown}")
        try:
            self._may_be_playing = True  # a box that is out of reach may have been restarted
            self._enter_remote_mode()
            self.stop()
        except DeviceError as error:
            raise UnsafeError(f"{error} {unknown}") from error
        finally:
            self._lock.release()

    def close(self) -> None:
        """Stop the wave, give the box back to its own keys, and close the port."""
        with self._lock:
            if self._in_control:
                with suppress(DeviceError):  # `make_safe` is what reports a box that is lost
                    self.stop()
                with suppress(DeviceError):
                    self._link.tell("LOCAL", "LOCAL")
            self._in_control = False
            self._link.close()
