"""`connect --station`."""

import numpy as np
import pytest

from ecgtester.drivers.asking import Aborted
from ecgtester.files.load import load_profile
from ecgtester.signals.leads import Lead
from support.eut_exports import Exporter
from support.eut_runs import attach
from support.world import World


@pytest.mark.slow
def test_the_command_writes_the_leads_that_it_found_or_nothing(monkeypatch, tmp_path, cli):
    world = World("eut.leads=[I, II]")
    exporter = Exporter(world, tmp_path / "out", 5)
    exporter.write = lambda samples, name: exporter.save(samples[::-1], name, labels=["A", "B"])
    exporter.write(np.random.default_rng(1).normal(size=(2, 2500)), "first")
    attach(monkeypatch, world, exporter=exporter)
    done = cli("connect out --out eut.yaml --station simulated --yes")
    profile = load_profile(tmp_path / "eut.yaml")
    assert profile.capture.map == {"A": Lead.II, "B": Lead.I}
    assert "not in the usual order" in done.stdout

    def interrupt():
        raise Aborted("Aborted by Ctrl-C.")

    world.after.append(interrupt)
    done = cli("connect out --out other.yaml --station simulated --yes", status=3)
    assert "Aborted by Ctrl-C." in done.stderr
    assert (world.rig.outputs, (tmp_path / "other.yaml").exists()) == (None, False)
