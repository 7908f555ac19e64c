# The checks that a cardiograph's manual asks of hospital technicians. It is no type test.
format: 1
title: Periodic verification of a cardiograph
extends: essentials
drop: [input-impedance, cmrr, dc-offset, noise, playback]

# The manual asks for the sine, and for either the triangle or CAL20000; this runs all three.
steps:
  - id: pacemaker-cal
    item: calibration-ecg
    title: CAL20000 with pacemaker pulses
    clause: IEC 60601-2-25 201.12.4.109, by the older method of IEC 60601-2-51
    with:
      signals: CAL20000
      pulses: {amplitude: 200 mV, width: 1 ms, period: 0.5 s}
      mains_filter: true
    limits: {peak: 20 %, mark: 0.2 mV}
