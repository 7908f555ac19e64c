"""A script's own samples and filters, and a real capture on the simulated station."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import ecgtester
from ecgtester import extend

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "new_eut.py"


def test_an_array_and_a_recording_play_as_their_leads():
    wave = 0.5 * np.sin(2 * np.pi * 10 * np.arange(500) / 500)
    with ecgtester.open_bench(overrides={"eut.leads": "I"}) as bench:
        bench.play(wave, rate="500 Hz", leads="I", loop=True)
        assert ecgtester.sine_amplitude(bench.record(2), "I", 10) == pytest.approx(1, rel=0.03)
        bench.play(ecgtester.Recording(("a",), 2 * wave[None], 500), map="a=I", loop=True)
        assert ecgtester.sine_amplitude(bench.record(2), "I", 10) == pytest.approx(2, rel=0.03)
        with pytest.raises(ecgtester.InputError, match="needs its rate"):
            bench.play(wave, leads="I")


@pytest.mark.slow
def test_the_mains_filter_is_switched_and_outlasts_a_change_of_gain():
    with ecgtester.open_bench(overrides={"eut.leads": "I"}) as bench:
        sizes = []
        for on in (False, True):
            bench.set_filters(mains_filter=on)
            bench.set_gain(10)
            bench.play("sine", amplitude="1 mVpp", frequency="50 Hz", on="LA")
            bench.wait(2)
            sizes.append(np.ptp(bench.record(1)["I"]))
    assert sizes[0] > 0.8 and sizes[1] < 0.2


@pytest.mark.slow
def test_a_real_capture_that_shows_no_stimulus_is_the_error_of_the_set_up(monkeypatch):
    from ecgtester.files.station import Station

    monkeypatch.setattr(Station, "in_real_time", lambda station: station)
    example = runpy.run_path(str(EXAMPLE))
    times = np.arange(10**5) / 500
    own = iter(2000 * np.sin(2 * np.pi * 3 * times))  # counts of a signal that nobody played
    fetch = example["MakersLibrary"].fetch

    def with_own_signal(device):
        noise = fetch(device)
        return noise + np.fromiter(own, float, noise.shape[1])

    example["MakersLibrary"].fetch = with_own_signal
    monkeypatch.setattr("ecgtester.signals.plugins._REGISTERED", {})
    extend.register("captures", "acme", example["Section"])
    result = ecgtester.run("essentials", only="sensitivity", eut=EXAMPLE.with_suffix(".yaml"))
    assert result.verdict == "error"
    assert "The station is simulated" in result.steps[0].reason
