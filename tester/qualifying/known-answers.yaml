# The steps of `ecgtester qualify`. The expected values in cases.py follow from these stimuli.
format: 1
title: Known answers
eut: ideal-eut.yaml
steps:
  - id: sensitivity
    with: {amplitude: 1 mVpp, frequency: 10 Hz, gain: 10 mm/mV}
    limits: {deviation: 5 %}
  - id: input-impedance
    with: {amplitude: 3 mVpp, frequencies: [0.67 Hz], offsets: [300 mV]}
    limits: {loss: 20 %}
  - id: cmrr
    with: {source: 20 Vrms, frequencies: [50 Hz], offsets: [], duration: 3 s}
    limits: {residual: 1 mVpp}
  - id: noise
    with: {duration: 10 s, trials: 1, mains_filter: false}
    limits: {noise: 30 uVpp, trials_excused: 0}
  - id: crosstalk
    with: {wave: triangle, amplitude: 2.5 mVpp, frequency: 30 Hz}
    limits: {crosstalk: 2 %}
  - id: frequency-response
    with:
      reference: 10 Hz
      sines:
        A: {amplitude: 1 mVpp, frequencies: [0.67 Hz]}
    limits:
      bands:
        A: {low: 90 %, high: 110 %}
  - id: impulse
    with: {amplitude: 3 mV, width: 100 ms}
    limits: {shift: 0.1 mV, slope: 0.3 mV/s}
  - id: time-base
    with: {amplitude: 0.5 mVpp, frequency: 25 Hz, duration: 3 s, speeds: [25 mm/s], cycles: 40}
    limits: {error: 5 %}
  - id: lead-network
    with: {amplitude: 2 mVpp, frequency: 10 Hz}
    limits: {deviation: 10 %}
  - id: dc-offset
    with: {amplitude: 1 mVpp, frequency: 10 Hz, offsets: [300 mV]}
    limits: {change: 5 %}
  - id: heart-rate
    with:
      source: qrs-t(amplitude=1 mV, width=70 ms, t_amplitude=0 mV)
      settle: 20 s
      observe: 5 s
      vary: {heart_rate: 100 /min}
    limits: {accuracy: 10 %, accuracy_floor: 5 /min}
