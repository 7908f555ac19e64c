"""Brings the EUT's baseline to rest before a trial: by waiting, by watching, or by pushing it."""

from functools import partial

from ecgtester.signals.recording import Recording

from ..model.trial import Trial
from .hasten import can_hasten, hasten
from .player import Player
from .settling import to_come, watch
from .shove import next_shove

_GLIMPSE = 0.5  # s
_LONG_WAIT = 5.0  # s; a person takes a longer silence for a hang, or prints the strip too early


def await_baseline(player: Player, trial: Trial) -> None:
    """Return once the baseline is still enough for the trial, which the player has loaded."""
    within = trial.baseline_within
    expected = player.baseline.wait(within, player.seconds)
    if not expected:
        return
    if not (player.sight.live and player.sight.waveform):
        if expected > _LONG_WAIT and not player.sight.waveform:
            player.tell(f"The baseline needs {expected:.0f} s to settle. Read nothing until asked.")
        player.wait(expected)
    elif not (can_hasten(player.settling, player.capabilities) and _hasten(player, trial)):
        expected = player.baseline.wait(within, player.seconds)
        watch(player.record, trial, expected, player.latency, player.settling)
    player.baseline.settled(within, player.seconds)


def _hasten(player: Player, trial: Trial) -> bool:
    """Drive the baseline to its goal. Returns whether it is taken to be at rest in the end."""
    look = partial(_glimpse, player)
    while _shove(player, trial):
        look = partial(_glimpse_off_rail, player, trial.baseline_within)
    left = player.baseline.steps(player.seconds)
    push = partial(player.push, trial)
    electrodes = player.capabilities.fixture.electrodes
    time_constant = player.settling.time_constant
    return hasten(left, electrodes, trial.baseline_within, time_constant, push, look)


def _shove(player: Player, trial: Trial) -> bool:
    """Play the next shove, and return whether there was one."""
    left = player.baseline.steps(player.seconds)
    within = trial.baseline_within
    shove = next_shove(left, within, trial.circuit, player.settling, player.capabilities)
    if shove:
        began = player.push(trial, shove.signal, shove.seconds)
        player.baseline.shoved(shove, began)
    return shove is not None


def _glimpse(player: Player) -> Recording:
    player.wait(player.latency)
    return player.record(_GLIMPSE)


def _glimpse_off_rail(player: Player, within: float) -> Recording:
    """Return the first glimpse that can be read, waiting no longer than the baseline itself would.

    A shove misses by many mV if the profile is wrong about the time constant or the DC range.
    """
    glimpse = _glimpse(player)
    time_constant = player.settling.time_constant
    while to_come(glimpse, within, time_constant) is None:
        if not player.baseline.wait(within, player.seconds):
            break
        glimpse = player.record(_GLIMPSE)
    return glimpse
