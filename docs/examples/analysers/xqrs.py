"""wfdb's XQRS detector, with its default settings, as an analyser.

    ecgtester run iec60601-2-27 --only heart-rate --set eut.analyser=xqrs.py:make

XQRS reads whole records, so once a second it is given the latest 20 s. The beats are its own; the
rate and the alarms are this file's. It cannot give a sync pulse, which must come at once.
"""

import math

import numpy as np
from wfdb.processing import xqrs_detect

WINDOW = 20.0  # s; holds the eight beats that XQRS learns from, down to 30 /min
REFRESH = 1.0  # s
EDGE = 0.2  # s at the window's end, where a beat may be cut short
SAME_BEAT = 0.15  # s within which two windows' beats are one
AVERAGED = 8  # intervals in the heart rate
STANDSTILL = 4.0  # s with no beat that count as asystole


def display(now, beats, settings):
    asystole = not beats or now - beats[-1] > STANDSTILL
    intervals = np.diff(beats)[-AVERAGED:]
    heart_rate = 0 if asystole or not intervals.size else round(60 / intervals.mean())
    yield now, "heart_rate", heart_rate
    yield now, "alarm_asystole", asystole
    yield now, "alarm_low", not asystole and heart_rate < (settings.alarm_low or 0)
    yield now, "alarm_high", heart_rate > (settings.alarm_high or math.inf)


def make(rate, leads):
    row = leads.index("II") if "II" in leads else 0
    window = np.zeros(round(WINDOW * rate))
    step = round(REFRESH * rate)
    waiting = np.zeros(0)
    now = 0.0
    labelled = -math.inf  # the time of the last beat that was reported

    def analyse(block, settings):
        nonlocal window, waiting, now, labelled
        waiting = np.append(waiting, block[row])
        while len(waiting) >= step:
            window = np.append(window[step:], waiting[:step])
            waiting = waiting[step:]
            now += step / rate
            times = now - (len(window) - xqrs_detect(window, rate, verbose=False)) / rate
            beats = [time for time in times if time < now - EDGE]
            yield from display(now, beats, settings)
            for time in beats:
                if time > labelled + SAME_BEAT:
                    labelled = time
                    yield time, "beats.N", 1

    return analyse
