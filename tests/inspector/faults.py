"""Ways to give a machine a fault of a chosen size, or a harmless trait, for several clauses."""

import numpy as np

from . import behaviours
from .clause import pick, sound_machine, spread

FEW_LEADS = (["II"], ["I"], ["I", "V2"], ["II", "V1"])
# The share of an offset that an input of 100 MΩ gets; the rest lies across the right leg's 51 kΩ.
OFFSET_SHARE = 100e6 / (100e6 + 51e3)


def machine_with_traits(random, step, leads=None, **options):
    """Return a sound machine, with a trait in its firmware that costs a wave next to nothing."""
    machine = sound_machine(random, step, leads or pick(random, *FEW_LEADS), **options)
    return pick(
        random,
        machine,
        machine.doing(behaviours.lopsided, share=random.uniform(-1e-4, 1e-4)),
        machine.doing(behaviours.start_up, size=random.uniform(-0.5, 0.5), seconds=3.2),
        machine.doing(behaviours.tone, frequency=spread(random, 70, 140), size=0.002),
        machine.doing(behaviours.lossy, tolerance=0.002),
    )


def gain_faults(random, machine, error):
    """Return machines whose gain is off by this share, in all leads and in one."""
    error *= pick(random, 1, -1)
    lead = pick(random, *machine.leads)
    return [
        machine.having(gain_error=f"{100 * error:.3f} %"),
        machine.doing(behaviours.gain, only=lead, factor=1 + error),
    ]


def height_faults(random, machine, size, loss):
    """Return machines that take about this share from a wave of `size` mV, each in its own way."""
    peak = size / 2
    lead = pick(random, None, *machine.leads)
    return [
        machine.doing(behaviours.clip, only=lead, low=-peak * (1 - loss), high=peak * (1 - loss)),
        machine.doing(behaviours.clip, only=lead, low=-20.0, high=peak * (1 - 2 * loss)),
        machine.doing(behaviours.soft_limit, only=lead, limit=peak * _soft_limit(loss)),
        machine.doing(behaviours.auto_gain, only=lead, above=0.7 * peak, factor=1 - loss),
    ]


def _soft_limit(loss):
    """Return the limit of a soft limiter that takes this share from a peak of 1."""
    limits = np.geomspace(20, 0.1, 500)
    return float(np.interp(loss, 1 - limits * np.tanh(1 / limits), limits))


def compressing_offsets(random, machine, loss):
    """Return a machine whose gain is lower by this share under a large offset."""
    return machine.having(highpass="null", st_highpass="null", output_range="900 mV").doing(
        behaviours.high_pass_after,
        beyond=random.uniform(120, 250),
        factor=1 - loss,
        corner=0.5 if machine.profile == "monitor" else 0.05,
    )


def offset_faults(random, machine, size, offset, loss):
    """Return machines in which an offset takes this share from a wave of `size` mV."""
    return [
        # A lead-off current would add its own drop across the right leg's 51 kΩ.
        machine.having(
            offset_range=f"{abs(offset) * OFFSET_SHARE + size * (0.5 - loss):.4f} mV",
            lead_off_current="0 nA",
        ),
        compressing_offsets(random, machine, loss),
    ]
