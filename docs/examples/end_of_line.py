"""The end of a line from a script, which follows each unit's steps."""

import ecgtester
from ecgtester import events


def show(event):
    if isinstance(event, events.StepEnded) and event.result.verdict != "pass":
        print(f"  {event.result.id}: {event.result.verdict}", *event.result.causes)


with ecgtester.open_line("end-of-line", overrides={"eut.spread": True}, lot="L7") as line:
    for serial in ("A1001", "A1002", "A1003"):  # from your scanner or MES
        print(serial, line.test(serial, listener=show).label)
