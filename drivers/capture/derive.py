"""This module works out a profile's leads from those that an EUT gives."""

from collections.abc import Sequence

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import MEASURING_ELECTRODES, Lead, lead_matrix
from ecgtester.signals.recording import Array

_DECIMALS = 12  # a weight is rounded, so that a lead which plays no part gets exactly 0


def lead_weights(wanted: Sequence[Lead], given: Sequence[Lead], derive: bool) -> Array:
    """Return M such that wanted = M @ given. A lead that is given is taken as it is.

    Raises InputError for any other lead, unless `derive` is set and it follows from those given.
    """
    basis = lead_matrix(given, MEASURING_ELECTRODES).T
    weights = np.zeros((len(wanted), len(given)))
    for row, lead in zip(weights, wanted, strict=True):
        if lead in given:
            row[given.index(lead)] = 1
            continue
        target = lead_matrix([lead], MEASURING_ELECTRODES)[0]
        row[:] = np.linalg.lstsq(basis, target)[0].round(_DECIMALS)
        if not np.allclose(basis @ row, target):
            raise InputError(
                f"lead {lead} is not among its channels, and does not follow from them."
            )
        if not derive:
            raise InputError(
                f"lead {lead} is not among its channels. Take it out of 'leads', or write "
                "'derive: true' to have it worked out from the others."
            )
    return weights


def combined(weights: Array, samples: Array) -> Array:
    """Return `weights @ samples`, but keep a channel's gap out of the leads that do not use it."""
    return np.array([row[row != 0] @ samples[row != 0] for row in weights])
