"""Brings the EUT's baseline to rest before a trial: by waiting, by watching, or by pushing it."""

from functools import partial

from ecgtester.signals.recording import Recording

from ..model.trial import Trial
from .hasten import can_hasten, hasten
from .player import Player
from .settling import watch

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
    """Push the baseline to its goal. Returns whether it was seen to be at rest in the end."""
    left = {
        electrode: millivolts
        for electrode, millivolts in player.baseline.steps(player.seconds).items()
        if electrode in player.capabilities.fixture.electrodes
    }
    push = partial(player.push, trial)
    glimpse = partial(_glimpse, player)
    return hasten(left, trial.baseline_within, player.settling.time_constant, push, glimpse)


def _glimpse(player: Player) -> Recording:
    player.wait(player.latency)
    return player.record(_GLIMPSE)
