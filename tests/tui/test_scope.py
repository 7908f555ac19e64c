import asyncio

import numpy as np
from textual.app import App

from ecgtester.signals.recording import Recording
from ecgtester.tui import braille
from ecgtester.tui.traces import TraceView


def test_a_spike_of_one_sample_is_kept_wherever_it_falls():
    spikes = np.eye(503)
    assert (braille.envelope(spikes, 20)[1].max(axis=1) == 1).all()
    assert (braille.envelope(-spikes, 20)[0].min(axis=1) == -1).all()


def test_dots_follow_the_braille_code_and_nan_is_a_gap():
    ramp = np.array([0, 1 / 3, 2 / 3, 1, np.nan, np.nan])
    assert braille.draw(ramp, ramp, 3, 1) == [
        "\N{BRAILLE PATTERN DOTS-67}\N{BRAILLE PATTERN DOTS-24}\u2800"
    ]


def test_odd_traces_are_drawn():
    async def go():
        app = App()
        async with app.run_test(size=(60, 12)) as pilot:
            await app.mount(scope := TraceView())
            await pilot.pause()
            names = tuple(f"[{i}]" for i in range(15))
            for value in (0.0, np.nan, np.inf, 1e308):
                for length in (0, 1, 3000):
                    samples = np.full((15, length), value)
                    samples[:, ::2] *= -1
                    scope.show(Recording(names, samples, 500))
                    text = "".join(scope.render_line(y).text for y in range(12))
                    assert len(text) == 60 * 12
                    assert ("[11]" in text) == bool(length)
            assert "12 of 15" in scope.border_subtitle

    asyncio.run(go())
