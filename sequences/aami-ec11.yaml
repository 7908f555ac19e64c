# As far as its public summary table goes. The clauses are those of IEC 60601-2-25.
format: 1
title: ANSI/AAMI EC11, diagnostic electrocardiographs
extends: iec60601-2-25
drop: [lead-network-cal, calibration-response, notch-ringing, filter-indication, inoperable]

steps:
  - {id: lead-network, limits: {deviation: 5 %}}
  - {id: input-impedance, with: {frequencies: 10 Hz}}
  - id: cmrr
    unconfirmed: [that the switching and the 60 s are those of AAMI's method for monitors]
    with: {frequencies: 60 Hz, z51_on: others, duration: 60 s}
  - {id: overload-tolerance, with: {frequency: 60 Hz}}
  - {id: crosstalk, unconfirmed: [the stimulus]}
  - {id: recovery-time, limits: {recovery: 1 s}}

  - id: pacemaker-visibility
    unconfirmed: [the limit of the baseline's shift]
    with:
      pulses: [{amplitude: 2 mV, width: 0.5 ms}, {amplitude: 250 mV, width: 0.1 ms}]

  - id: ec11-inspection
    item: inspection
    title: Hysteresis, calibration pulse, baseline and direct currents
    with:
      facts:
        hysteresis: {question: "How far off is the trace after a deflection of 15 mm?", unit: mm}
        calibration-pulse: {question: "Is the 1 mV calibration pulse true within 5 %?"}
        baseline-return:
          question: >-
            Is the baseline back within 3 s of a reset, with a drift of at most 10 µV/s and 500 µV
            in 2 minutes?
        patient-currents:
          question: Is the direct current at most 0.1 µA in each input, and 1 µA in other electrodes?
    limits:
      required: [calibration-pulse, baseline-return, patient-currents]
      figures:
        hysteresis: {high: 0.5 mm}
