# It adopts IEC 60601-2-51:2003, so it keeps the older pacemaker test and CMRR switching.
# The clauses are those of IEC 60601-2-25; this standard's own numbers are unknown to us.
format: 1
title: YY 0782-2010, diagnostic electrocardiographs (superseded)
superseded_by: GB 9706.225-2021
extends: iec60601-2-25

steps:
  - id: cmrr
    unconfirmed: [which electrodes are unbalanced, the time of observation]
    with: {frequencies: 50 Hz, z51_on: others}

  - id: pacemaker-distortion
    item: pacemaker-distortion
    unconfirmed: [that this is the method of IEC 60601-2-51]
    with:
      pulse: 200 mV
      pulse_width: 1 ms
      mains_filter: true
      sine: 1 mVpp
      sine_frequency: 40 Hz
      sine_pulse_rate: 100 /min
      duration: 10 s
      triangle: 2 mV
      triangle_width: 100 ms
      triangle_pulse_rate: 120 /min
      pulse_before_triangle: 40 ms
    limits:
      recovery: 50 ms
      recovered_to: 70 %
      drift: 1 mV
      amplitude_change: 0.1 mV
      triangle_change: 20 %
      mark: 0.2 mV
