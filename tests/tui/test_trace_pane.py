"""Which leads a small pane shows, and what showing a trace has to load."""

import subprocess
import sys

import numpy as np
import pytest

from ecgtester.reports.expected import _correlation
from ecgtester.signals.recording import Recording
from ecgtester.tui.traces import _leads_that_fit

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")


@pytest.mark.parametrize("driven", LEADS)
def test_the_driven_lead_is_among_those_that_fit(driven):
    samples = np.random.default_rng(1).normal(0, 0.003, (12, 500))
    samples[LEADS.index(driven)] += np.sin(np.arange(500) / 8)
    samples[:, 3] = np.nan
    kept = _leads_that_fit(Recording(names=LEADS, rate=500, samples=samples), 40, 6)
    assert len(kept) == 6
    assert driven in kept


@pytest.mark.parametrize("count", [1, 37, 64])
def test_the_expected_line_is_placed_by_a_true_correlation(count):
    long, short = np.random.default_rng(2).normal(size=(2, 64))
    assert _correlation(long, short[:count]) == pytest.approx(np.correlate(long, short[:count]))


@pytest.mark.slow
def test_a_trace_needs_no_matplotlib():
    code = "import sys, ecgtester.reports.traces; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
