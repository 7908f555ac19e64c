"""The bench as a script sees it: set the circuit, play a signal, and record."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgtester.drivers.asking import Aborted, Operator
from ecgtester.drivers.choice import able_sources, longest_play
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.routing import Capabilities
from ecgtester.drivers.settings import Settings
from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.signal import SILENCE, Signal

from ..bench import bench as core
from ..files.profile import Profile
from ..items.shared.signal_text import make_signal
from ..model.errors import NotApplicableError
from ..model.trial import Observation, Trial
from ..planning.observable import check_observable, fitted
from ..running.standalone import opened, set_up
from .arguments import Overrides, override_texts, quantity
from .samples import samples_signal


class Bench:
    """An open station with an EUT on it. What the station cannot do raises InputError.

    `open_bench` and `custom_test` make one, which works only within their `with` block.
    """

    def __init__(self, bench: core.Bench, profile: Profile, capabilities: Capabilities) -> None:
        self._core = bench
        self._profile = profile
        self._capabilities = capabilities
        # The circuit, the settings and the signal that are now in force.
        self._trial = Trial("script", SILENCE, 0.0, "waveform", profile.leads)
        self._began: float | None = None  # the bench time in s at which they began to play
        self._closed = False

    @property
    def _bench(self) -> core.Bench:
        if self._closed:
            raise RuntimeError("The bench is closed. Use it within its `with` block.")
        return self._core

    @property
    def leads(self) -> tuple[Lead, ...]:
        """The leads that the EUT has, all of which `record` captures."""
        return self._profile.leads

    def set_circuit(self, circuit: Circuit) -> None:
        """Stop the signal, and switch the relays to a circuit such as `Circuit(z620="LA")`."""
        self._start(replace(self._trial, signal=SILENCE, circuit=circuit))

    def set_gain(self, gain: float | str) -> None:
        """Stop the signal, and set the EUT's gain: in mm/mV, or as text. It starts at 10 mm/mV."""
        settings = self._trial.settings.after(Settings(gain=quantity(gain, units.GAIN)))
        self._start(replace(self._trial, signal=SILENCE, settings=settings))

    def set_filters(self, *, mains_filter: bool | None = None, st_mode: bool | None = None) -> None:
        """Stop the signal, and switch those of the EUT's filters that are given. Both start off."""
        changes = Settings(mains_filter=mains_filter, st_mode=st_mode)
        if not all(isinstance(on, bool) for on in changes.given().values()):
            raise InputError("switch a filter with True or False.")
        if mains_filter and not self._profile.mains_filter:
            raise InputError("The EUT has no mains filter.")
        settings = self._trial.settings.after(changes)
        self._start(replace(self._trial, signal=SILENCE, settings=settings))

    def play(self, signal: Signal | Recording | Array | str | Path, **parameters: object) -> Signal:
        """Wait for the baseline, start a signal in place of the last, and return it at once.

        `signal` is a Signal, or else a name, a sum or a file that goes to `make_signal` with the
        `parameters`. Each of those carries its unit. A Recording or an array in mV plays as its
        leads; an array needs `rate` and `leads`, and either takes `map` and `loop`.

            bench.play("sine", amplitude="3 mVpp", frequency="40 Hz", on="LA")
        """
        if isinstance(signal, Recording | np.ndarray):
            signal = samples_signal(signal, parameters)
        elif not isinstance(signal, Signal):
            signal = make_signal(signal, **parameters)
        elif parameters:
            raise InputError("parameters go with a signal's name, not with one that is made.")
        self._start(replace(self._trial, signal=signal.only(self._profile.eut.electrodes)))
        return self._trial.signal

    def wait(self, seconds: float | str) -> None:
        """Let bench time pass while the signal plays: so many seconds, or text such as "2 min"."""
        self._bench.wait(_positive_seconds(seconds))

    def record(self, seconds: float | str, *, settled: bool = True) -> Recording:
        """Capture all leads in mV, for so many seconds or for a time such as "2 min".

        The recording begins once the signal has come through the EUT, which takes the latency in
        its profile. With `settled=False` it begins at once.
        """
        if self._began is None:
            self._start(self._trial)
        trial = replace(self._trial, duration=_positive_seconds(seconds))
        if self._profile.sight.deferred:
            raise InputError(
                "a script needs its recording at once, which this capture cannot give."
            )
        check_observable(trial, self._profile)
        played = self._bench.seconds - (self._began or 0)
        wait = max(0, self._profile.settling.latency - played) if settled else 0
        able_sources(
            trial.circuit, trial.signal, played + wait + trial.duration, self._capabilities
        )
        self._bench.wait(wait)
        return self._observe(trial).recording

    def _observe(self, trial: Trial) -> Observation:
        return self._bench.observe(trial, playing=True)

    def _start(self, trial: Trial) -> None:
        seconds = longest_play(trial.circuit, trial.signal, self._capabilities)  # or raises
        try:
            self._trial = fitted(trial, self._profile)
        except NotApplicableError as error:
            raise InputError(str(error)) from None
        self._bench.prepare(self._trial)
        self._bench.play(trial.signal, trial.circuit, seconds)
        self._began = self._bench.seconds


def _positive_seconds(value: float | str) -> float:
    seconds = quantity(value, units.TIME)
    if not 0 < seconds < math.inf:
        raise InputError(f"a time must be above 0 s, not {value}.")
    return seconds


@contextmanager
def open_bench(
    *,
    station: str | Path | None = None,
    eut: str | Path | None = None,
    overrides: Overrides | None = None,
    operator: Operator | None = None,
) -> Iterator[Bench]:
    """Drive the bench, with no record. However the block ends, the outputs go to zero.

    `station` and `eut` are each a bundled name or a file, and are simulated by default.
    `overrides` are those of `--set`, such as `{"eut.gain_error": "6 %"}`, and `operator` answers
    prompts.

        with ecgtester.open_bench() as bench:
            bench.play("sinus")
            recording = bench.record("10 s")
    """
    setup = set_up(station, eut, override_texts(overrides))
    with abort_as_interrupt(), opened(setup, operator) as devices:
        bench = Bench(devices, setup.profile, setup.capabilities)
        try:
            yield bench
        finally:
            bench._closed = True


@contextmanager
def abort_as_interrupt() -> Iterator[None]:
    """Raise KeyboardInterrupt in place of Aborted, since that is what a script expects."""
    try:
        yield
    except Aborted as error:
        raise KeyboardInterrupt(str(error)) from None
