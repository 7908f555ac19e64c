"""Pages of invented makers give back their recording. ECGTESTER_FULL=1 takes 400 of them."""

import pytest

from support.needs import FULL
from support.printouts import known
from support.printouts.compare import assert_shows, opened, spans_of
from support.printouts.invented import invented, style
from support.slow import slow_except

BEATS = known.beats(20, size=0.7, drift=0.005)


@slow_except("0")
@pytest.mark.parametrize("seed", range(400 if FULL else 10))
def test_any_layout_scale_and_way_of_drawing_is_read(seed, tmp_path):
    drawn = style(seed)
    print(drawn)
    source = opened(invented(BEATS, known.RATE, drawn), tmp_path)
    spans = spans_of(drawn.layout, drawn.seconds, drawn.names)
    for name, (start, length) in spans.items():
        if start + length < drawn.seconds - 0.1:
            spans[name] = (start, length - drawn.gap / drawn.speed)
    assert_shows(source, BEATS, spans, slack=0.006, mv=0.015, peaks=0.03)
