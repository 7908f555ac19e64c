# IEC 60601-2-27 took most of its tests from here. The clauses are those of the IEC standard.
format: 1
title: ANSI/AAMI EC13, cardiac monitors
extends: iec60601-2-27

steps:
  - {id: cmrr, with: {frequencies: 60 Hz, z51_on: others}}

  - id: drift-tolerance
    item: heart-rate
    title: Heart rate on a drifting baseline
    unconfirmed: [the QRS, the limit]
    with:
      source: >-
        qrs-t(amplitude=0.5 mV, heart_rate=80 /min, t_amplitude=0 mV)
        + triangle(amplitude=4 mVpp, frequency=0.1 Hz, on=RA)
      settle: 20 s
      observe: 10 s
    limits: {accuracy: 10 %}

  - id: mains-tolerance
    item: heart-rate
    title: Heart rate with mains added
    unconfirmed: [the stimulus, the limit]
    with:
      source: qrs-t(heart_rate=80 /min) + sine(amplitude=100 uVpp, frequency=60 Hz, on=RA)
      settle: 20 s
      observe: 5 s
    limits: {accuracy: 10 %, accuracy_floor: 5 /min}
