format: 1
title: IEC 60601-2-47:2012, ambulatory ECG systems
eut: eut.yaml
screen: false
alternatives: []
steps:
- id: dynamic-range
  item: amplitude
  title: Dynamic range
  clause: 201.12.4.4.101
  unconfirmed: [the smaller amplitudes, the figures for analogue recorders]
  prompt: ''
  needs: []
  unless: []
  with:
    wave: triangle
    gain: 5 mm/mV
    offsets: [300 mV, -300 mV]
    against: applied
  sweep:
  - amplitudes: [0.5 mVpp, 1 mVpp, 2 mVpp, 10 mVpp]
    frequency: 6.25 Hz
    unless: [analogue]
  - amplitudes: [0.5 mVpp, 1 mVpp, 2 mVpp, 6 mVpp]
    frequency: 10.4 Hz
    needs: [analogue]
  limits:
    error: 10 %
    error_floor: 50 uVpp
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: input-impedance
  item: input-impedance
  title: Input impedance
  clause: 201.12.4.4.102
  unconfirmed: []
  prompt: ''
  needs: []
  unless: []
  with:
    amplitude: 5 mVpp
    frequencies: [10 Hz]
    offsets: [0 mV, 300 mV, -300 mV]
  sweep: null
  limits:
    loss: 6 %
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: cmrr
  item: cmrr
  title: Common-mode rejection, at mains and at twice its frequency
  clause: 201.12.4.4.103
  unconfirmed: [which electrodes are unbalanced, the time of observation]
  prompt: ''
  needs: []
  unless: []
  with:
    offsets: [300 mV, -300 mV]
    duration: 10 s
    z51_on: others
  sweep:
  - source: 8 Vpp
    frequencies: [50 Hz, 60 Hz]
  - source: 1422 mVpp
    frequencies: [100 Hz, 120 Hz]
  limits:
    residual: 4 mVpp
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: sensitivity
  item: sensitivity
  title: Gain accuracy
  clause: 201.12.4.4.104
  unconfirmed: []
  prompt: ''
  needs: []
  unless: []
  with:
    amplitude: 2 mVpp
    frequency: 5 Hz
  sweep:
  - gain: 5 mm/mV
  - gain: 10 mm/mV
  - gain: 20 mm/mV
  limits:
    deviation: 10 %
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: noise
  item: noise
  title: System noise
  clause: 201.12.4.4.106
  unconfirmed: [that 9 of 10 intervals must pass]
  prompt: ''
  needs: []
  unless: []
  with:
    duration: 10 s
    trials: 10
    mains_filter: true
  sweep: null
  limits:
    noise: 50 uVpp
    trials_excused: 1
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: crosstalk
  item: crosstalk
  title: Crosstalk
  clause: 201.12.4.4.107
  unconfirmed: [the stimulus, the limit]
  prompt: ''
  needs: []
  unless: []
  with:
    wave: sine
    amplitude: 4 mVpp
    frequency: 10 Hz
    chest_follows: true
  sweep: null
  limits:
    crosstalk: 5 %
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: impulse
  item: impulse
  title: Impulse response
  clause: 201.12.4.4.108 a
  unconfirmed: []
  prompt: ''
  needs: []
  unless: []
  with:
    amplitude: 3 mV
    width: 0.1 s
    st_mode: null
  sweep: null
  limits:
    shift: 0.1 mVpp
    slope: 0.3 mV/s
    overshoot: 10 %
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: frequency-response
  item: frequency-response
  title: Response to sines (b) or triangles (c)
  clause: 201.12.4.4.108 b and c
  unconfirmed: [test c]
  prompt: ''
  needs: []
  unless: [infant]
  with:
    reference: 5 Hz
    sines:
      b:
        amplitude: 2 mVpp
        frequencies: [0.67 Hz, 1 Hz, 2 Hz, 10 Hz, 20 Hz, 40 Hz]
    triangles:
      c:
        amplitude: 1.5 mV
        width: 40 ms
        reference_width: 0.2 s
        pulses: 3
  sweep: null
  limits:
    bands:
      b:
        low: 70 %
        high: 140 %
      c:
        low: 60 %
        high: 110 %
    any_of:
    - [b]
    - [c]
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: frequency-response-infant
  item: frequency-response
  title: Response to sines (b) or triangles (c), for infants under 10 kg
  clause: 201.12.4.4.108 b and c
  unconfirmed: [the 55 Hz, test c]
  prompt: ''
  needs: [infant]
  unless: []
  with:
    reference: 5 Hz
    sines:
      b:
        amplitude: 2 mVpp
        frequencies: [0.67 Hz, 1 Hz, 2 Hz, 10 Hz, 20 Hz, 40 Hz, 55 Hz]
    triangles:
      c:
        amplitude: 1.5 mV
        width: 40 ms
        reference_width: 0.2 s
        pulses: 3
  sweep: null
  limits:
    bands:
      b:
        low: 70 %
        high: 140 %
      c:
        low: 80 %
        high: 110 %
    any_of:
    - [b]
    - [c]
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: pacemaker-distortion
  item: pacemaker-tolerance
  title: Tolerance of pacemaker pulses
  clause: 201.12.4.4.109
  unconfirmed: [the stimulus, the limit]
  prompt: ''
  needs: []
  unless: []
  with:
    sine: 2 mVpp
    frequency: 10 Hz
    pulses: [200 mV, -200 mV]
    pulse_width: 1 ms
    pulse_rate: 100 /min
    duration: 30 s
    before: 80 ms
    after: 120 ms
  sweep: null
  limits:
    crest: 0.2 mVpp
    amplitude: null
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: pacemaker-visibility
  item: pacemaker-marks
  title: Recording of pacemaker pulses
  clause: 201.12.4.4.109
  unconfirmed: [the stimulus, the limit]
  prompt: ''
  needs: [pace-recording]
  unless: []
  with:
    pulses:
    - amplitude: 2 mV
      width: 2 ms
    - amplitude: 200 mV
      width: 2 ms
    - amplitude: 20 mV
      width: 0.1 ms
    - amplitude: 2 mV
      width: 0.1 ms
    rate: 100 /min
    duration: 10 s
    with_ecg: false
  sweep: null
  limits:
    mark: 0.2 mVpp
    shift: null
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: time-base
  item: time-base
  title: Timing accuracy
  clause: 201.12.4.4.110
  unconfirmed: [the limit]
  prompt: ''
  needs: []
  unless: []
  with:
    amplitude: 1 mVpp
    frequency: 10 Hz
    duration: 10 s
    speeds: []
    cycles: 25
  sweep: null
  limits:
    error: 347 ppm
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: gain-settings
  item: inspection
  title: Gain settings
  clause: 201.12.4.4.111
  unconfirmed: [which gains are required]
  prompt: ''
  needs: []
  unless: []
  with:
    facts: {}
    source: null
    gains: true
  sweep: null
  limits:
    required: []
    figures: {}
    gains: []
    if_more_gains: []
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: smallest-feature
  item: inspection
  title: Minimum feature size
  clause: 2001 edition; its place in that of 2012 is unknown
  unconfirmed: [the gain and speed]
  prompt: ''
  needs: []
  unless: []
  with:
    facts:
      smallest-feature:
        question: Is the 50 µV sine clearly visible at normal gain and speed?
        unit: ''
    source: sine(amplitude=50 uVpp, frequency=10 Hz, on=RA)
    gains: false
  sweep: null
  limits:
    required: [smallest-feature]
    figures: {}
    gains: []
    if_more_gains: []
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: beat-labels
  item: beat-labels
  title: Arrhythmia statistics
  clause: 201.12.1.101
  unconfirmed: [that they are disclosed with no limit]
  prompt: ''
  needs: [beat-labels]
  unless: []
  with:
    signals: []
    database: null
    get: an annotated database in WFDB's format, such as MIT-BIH from PhysioNet.
    map: null
    genuine: false
    duration: 2 h
    learning: 5 min
    annotator: atr
    labels: null
    suffix: csv
    variability: false
  sweep: null
  limits:
    least: {}
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: heart-rate-variability
  item: beat-labels
  title: Heart-rate variability, on the test patterns
  clause: 201.12.1.101
  unconfirmed: [the patterns' length]
  prompt: ''
  needs: [beat-labels]
  unless: []
  with:
    signals:
    - hrv(pattern=1)
    - hrv(pattern=2)
    - hrv(pattern=3)
    - hrv(pattern=4)
    database: null
    get: a database.
    map: null
    genuine: false
    duration: 2 min
    learning: 0 s
    annotator: atr
    labels: null
    suffix: csv
    variability: true
  sweep: null
  limits:
    least: {}
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: alignment
  item: alignment
  title: Temporal alignment
  clause: 201.12.4.4.112
  unconfirmed:
  - the stimulus
  - that the ends of the hour are enough
  - the limit
  prompt: ''
  needs: []
  unless: []
  with:
    amplitude: 1 mV
    width: 0.2 s
    period: 1 s
    duration: 10 s
    at: [0 s, 1 h]
  sweep: null
  limits:
    skew: 20 ms
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
- id: gain-stability
  item: stability
  title: Gain stability, and timing, over 24 hours
  clause: 201.12.4.4.105 and .110
  unconfirmed: [the times, the limits]
  prompt: ''
  needs: []
  unless: []
  with:
    amplitude: 2 mVpp
    frequency: 5 Hz
    at: [1 min, 2 min, 5 min, 10 min, 20 min, 30 min, 45 min, 1 h]
    hourly_until: 24 h
  sweep: null
  limits:
    change: 3 %
    change_per_minute: null
    deviation: null
    clock: 347 ppm
  retry:
    attempts: 1
    when: [error]
  stop_on_failure: false
  guard: 0 %
  marginal: 0 %
