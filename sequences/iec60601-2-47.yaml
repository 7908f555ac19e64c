# Written from public sources, without a licensed copy. `unconfirmed` names what we could not check;
# `ecgtester confirm` writes a file that extends this one, in which to tick or correct each figure.
format: 1
title: IEC 60601-2-47:2012, ambulatory ECG systems
eut: holter

not_tested:
  leakage:
    clause: 8.7 of IEC 60601-1
    title: Leakage and patient auxiliary currents
    reason: It needs an electrical safety analyser.
  emc:
    clause: "202"
    title: Electromagnetic compatibility (EMC) and electrostatic discharge
    reason: It needs an EMC laboratory.
  instructions:
    clause: 201.7.9.2
    title: Most disclosures in the instructions for use
    reason: It needs a review of the maker's documents.
  st-analysis:
    clause: 201.12.1.101
    title: ST episodes, and ST deviation on patients' records
    reason: No step scores them; st-deviation plays steady synthetic levels.
  physician-report:
    clause: 201.12.1.101
    title: Contents of the physician's report
    reason: It needs a review of the report.
  retention:
    clause: 201.15.4.3
    title: Recording time and data retention
    reason: The station does not control the EUT's supply or read its memory.
  basic-safety:
    clause: IEC 60601-1
    title: All other requirements of basic safety, such as insulation, marking and software
    reason: They are not tests with ECG signals.
steps:
  - id: dynamic-range
    item: amplitude
    title: Dynamic range
    clause: 201.12.4.4.101
    unconfirmed: [the figures for analogue recorders]
    with: {wave: triangle, gain: 5 mm/mV, offsets: [300 mV, -300 mV]}
    sweep:
      - {unless: analogue, frequency: 6.25 Hz, amplitudes: [0.5 mVpp, 1 mVpp, 2 mVpp, 10 mVpp]}
      - {needs: analogue, frequency: 10.4 Hz, amplitudes: [0.5 mVpp, 1 mVpp, 2 mVpp, 6 mVpp]}
    limits: {error: 10 %, error_floor: 50 uV}

  - id: input-impedance
    title: Input impedance
    clause: 201.12.4.4.102
    with: {amplitude: 5 mVpp, frequencies: 10 Hz, offsets: [0 mV, 300 mV, -300 mV]}
    limits: {loss: 6 %}

  - id: cmrr
    title: Common-mode rejection, at mains and at twice its frequency
    clause: 201.12.4.4.103
    unconfirmed: [which electrodes are unbalanced, the time of observation]
    with: {offsets: [300 mV, -300 mV], duration: 10 s, z51_on: others}
    sweep:
      - {source: 8 Vpp, frequencies: [50 Hz, 60 Hz]}
      - {source: 1.422 Vpp, frequencies: [100 Hz, 120 Hz]}
    limits: {residual: 4 mVpp}

  - id: sensitivity
    title: Gain accuracy
    clause: 201.12.4.4.104
    with: {amplitude: 2 mVpp, frequency: 5 Hz}
    sweep:
      gain: [5 mm/mV, 10 mm/mV, 20 mm/mV]
    limits: {deviation: 10 %}

  - id: other-gains
    title: Gain accuracy, at the EUT's other gains
    clause: 201.12.4.4.104
    with: {amplitude: 2 mVpp, frequency: 5 Hz, besides: [5 mm/mV, 10 mm/mV, 20 mm/mV]}
    limits: {deviation: 10 %}

  - id: noise
    title: System noise
    clause: 201.12.4.4.106
    unconfirmed: [that 9 of 10 intervals must pass]
    with: {duration: 10 s, trials: 10, mains_filter: true}
    limits: {noise: 50 uVpp, trials_excused: 1}

  - id: crosstalk
    title: Crosstalk
    clause: 201.12.4.4.107
    unconfirmed: [the stimulus, the limit]
    with: {wave: sine, amplitude: 4 mVpp, frequency: 10 Hz, chest_follows: true}
    limits: {crosstalk: 5 %}

  - id: impulse
    title: Impulse response
    clause: 201.12.4.4.108 a
    with: {amplitude: 3 mV, width: 100 ms}
    limits: {shift: 0.1 mV, slope: 0.3 mV/s, overshoot: 10 %}

  - id: frequency-response
    unless: infant
    title: Response to sines (b) or triangles (c)
    clause: 201.12.4.4.108 b and c
    unconfirmed: [test c]
    with:
      reference: 5 Hz
      sines:
        b: {amplitude: 2 mVpp, frequencies: [0.67 Hz, 1 Hz, 2 Hz, 10 Hz, 20 Hz, 40 Hz]}
      triangles:
        c: {amplitude: 1.5 mV, width: 40 ms, reference_width: 200 ms}
    limits:
      bands:
        b: {low: 70 %, high: 140 %}
        c: {low: 60 %, high: 110 %}
      any_of: [[b], [c]]

  - id: frequency-response-infant
    item: frequency-response
    needs: infant
    title: Response to sines (b) or triangles (c), for infants under 10 kg
    clause: 201.12.4.4.108 b and c
    unconfirmed: [the 55 Hz, test c]
    with:
      reference: 5 Hz
      sines:
        b: {amplitude: 2 mVpp, frequencies: [0.67 Hz, 1 Hz, 2 Hz, 10 Hz, 20 Hz, 40 Hz, 55 Hz]}
      triangles:
        c: {amplitude: 1.5 mV, width: 40 ms, reference_width: 200 ms}
    limits:
      bands:
        b: {low: 70 %, high: 140 %}
        c: {low: 80 %, high: 110 %}
      any_of: [[b], [c]]

  - id: pacemaker-distortion
    item: pacemaker-tolerance
    title: Tolerance of pacemaker pulses
    clause: 201.12.4.4.109
    unconfirmed: [the stimulus, the limit]
    with:
      sine: 2 mVpp
      frequency: 10 Hz
      pulses: [200 mV, -200 mV]
      pulse_width: 1 ms
      pulse_rate: 100 /min
      duration: 30 s
      before: 80 ms
      after: 120 ms
    limits: {crest: 0.2 mV}

  - id: pacemaker-visibility
    item: pacemaker-marks
    needs: pace-recording
    title: Recording of pacemaker pulses
    clause: 201.12.4.4.109
    unconfirmed: [the stimulus, the limit]
    with:
      pulses:
        - {amplitude: 2 mV, width: 2 ms}
        - {amplitude: 200 mV, width: 2 ms}
        - {amplitude: 20 mV, width: 0.1 ms}
        - {amplitude: 2 mV, width: 0.1 ms}
      rate: 100 /min
      duration: 10 s
    limits: {mark: 0.2 mV}

  # 30 s in 24 h. The clock is checked again through the hours of gain-stability.
  - id: time-base
    title: Timing accuracy
    clause: 201.12.4.4.110
    unconfirmed: [the limit]
    with: {amplitude: 1 mVpp, frequency: 10 Hz, duration: 30 s}
    limits: {error: 347 ppm}

  # The other tests are made at 10 mm/mV, and .101 at 5 mm/mV, so an EUT needs both. That a digital
  # system also needs 20 mm/mV is only weakly recalled, so that gain is disclosed.
  - id: gain-settings
    item: inspection
    title: Gain settings
    clause: 201.12.4.4.111
    unconfirmed: [which gains are required]
    with: {gains: true}
    limits: {gains: [5 mm/mV, 10 mm/mV]}

  - id: smallest-feature
    item: inspection
    title: Minimum feature size
    clause: 2001 edition; its place in that of 2012 is unknown
    unconfirmed: [the gain and speed]
    with:
      source: sine(amplitude=50 uVpp, frequency=10 Hz, on=RA)
      facts:
        smallest-feature: {question: "Is the 50 µV sine clearly visible at normal gain and speed?"}
    limits: {required: smallest-feature}

  - id: beat-labels
    needs: beat-labels
    title: Arrhythmia statistics
    clause: 201.12.1.101
    unconfirmed: [that they are disclosed with no limit]
    with: {get: "an annotated database in WFDB's format, such as MIT-BIH from PhysioNet.", learning: 5 min}

  - id: heart-rate-variability
    item: beat-labels
    needs: beat-labels
    title: Heart-rate variability, on the test patterns
    clause: 201.12.1.101
    unconfirmed: [the length of patterns 2 to 4]
    with:
      repeated: {signal: hrv(pattern=1), duration: 5 min, times: 3}  # gives the noise floor
      signals: [hrv(pattern=2), hrv(pattern=3), hrv(pattern=4)]
      duration: 2 min
      variability: true

  - id: heart-rate-variability-slow
    item: beat-labels
    needs: beat-labels
    title: Heart-rate variability, on pattern 5
    clause: 201.12.1.101
    unconfirmed: [that one cycle of the pattern is enough]
    with: {signals: hrv(pattern=5), duration: 1 h, variability: true}

  # The standard scores ST on patients' records, and we know of no limit. These levels are our own.
  - id: st-deviation
    needs: st-deviation
    title: ST deviation
    clause: 201.12.1.101
    unconfirmed: [that the errors are disclosed with no limit]
    with: {levels: [0 mV, 0.1 mV, -0.1 mV, 0.5 mV, -0.5 mV], duration: 30 s}

  - id: alignment
    title: Temporal alignment
    clause: 201.12.4.4.112
    unconfirmed: [the stimulus, that the ends of the hour are enough, the limit]
    with: {amplitude: 1 mV, width: 200 ms, period: 1 s, duration: 10 s, at: [0 s, 1 h]}
    limits: {skew: 20 ms}

  - id: gain-stability
    item: stability
    title: Gain stability, and timing, over 24 hours
    clause: 201.12.4.4.105 and .110
    unconfirmed: [the times, the limits]
    with:
      amplitude: 2 mVpp
      frequency: 5 Hz
      at: [1 min, 2 min, 5 min, 10 min, 20 min, 30 min, 45 min, 60 min]
      hourly_until: 24 h
    limits: {change: 3 %, clock: 347 ppm}
