"""The detector in qrs.c as an analyser. Build it as that file says, then:

ecgtester run iec60601-2-27 --only heart-rate --set eut.analyser=in_c.py:make
"""

import ctypes
import math
import sys
from ctypes import c_double, c_size_t, c_void_p
from pathlib import Path

LIBRARY = Path(__file__).with_name("qrs.dll" if sys.platform == "win32" else "libqrs.so")
ALARM_BITS = {"alarm_low": 1, "alarm_high": 2, "alarm_asystole": 4}
REFRESH = 0.25  # s between updates of the display

qrs = ctypes.CDLL(str(LIBRARY))
qrs.qrs_size.restype = c_size_t
qrs.qrs_init.argtypes = [c_void_p, c_double]
qrs.qrs_step.argtypes = [c_void_p, c_double]
qrs.qrs_heart_rate.argtypes = [c_void_p]
qrs.qrs_alarms.argtypes = [c_void_p, c_double, c_double]


def make(rate, leads):
    detector = ctypes.create_string_buffer(qrs.qrs_size())
    if not qrs.qrs_init(detector, rate):
        raise ValueError(f"qrs.c cannot run at {rate:g} Hz")
    row = leads.index("II") if "II" in leads else 0
    samples_per_refresh = round(REFRESH * rate)
    count = 0

    def display(time, settings):
        yield time, "heart_rate", qrs.qrs_heart_rate(detector)
        alarms = qrs.qrs_alarms(detector, settings.alarm_low or 0, settings.alarm_high or math.inf)
        for name, bit in ALARM_BITS.items():
            yield time, name, bool(alarms & bit)

    def analyse(block, settings):
        nonlocal count
        for sample in block[row].tolist():
            count += 1
            time = count / rate
            if qrs.qrs_step(detector, sample):
                yield time, "sync", 1
                yield time, "beats.N", 1
            if count % samples_per_refresh == 0:
                yield from display(time, settings)

    return analyse
