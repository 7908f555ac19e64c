"""A sweep's points are ordered for the fewest changes at a tester that is set by hand."""

from ecgtester.planning.plan import prepare
from support.runs import write

SEQUENCE = """\
steps:
  - id: waves
    item: stimulus
    with: {duration: 2 s}
    sweep:
      source:
        - sine(amplitude=1 mVpp, frequency=10 Hz, on=RA)
        - sine(amplitude=2 mVpp, frequency=5 Hz, on=LA)
        - sine(amplitude=1 mVpp, frequency=5 Hz, on=RA)
        - sine(amplitude=2 mVpp, frequency=5 Hz, on=RA)
"""


def order(tmp_path, station):
    (step,) = prepare(write(tmp_path, SEQUENCE), station, to_run=False).steps
    return [step.step.points.index(part.point) for part in step.parts]


def test_each_point_is_one_change_from_the_last(tmp_path):
    assert order(tmp_path, "by-hand") == [0, 2, 3, 1]


def test_our_own_station_keeps_the_order_of_the_file(tmp_path):
    assert order(tmp_path, "simulated") == [0, 1, 2, 3]
