# Each item that relies on a stress, cut as short as it can be judged.
format: 1
title: Brief stresses
steps:
  - id: input-impedance
    with: {amplitude: 3 mVpp, frequencies: 10 Hz, offsets: 0 mV}
    limits: {loss: 20 %}
  - id: dc-offset
    with: {amplitude: 1 mVpp, frequency: 10 Hz, offsets: [300 mV, -300 mV]}
    limits: {change: 5 %}
  - id: cmrr
    with: {source: 20 Vrms, frequencies: 50 Hz, offsets: [], duration: 1 s}
    limits: {residual: 1 mVpp}
  - id: noise
    with: {duration: 1 s, trials: 1, mains_filter: false}
    limits: {noise: 30 uVpp}
  - id: pace
    item: pacemaker-tolerance
    with:
      sine: 1 mVpp
      frequency: 40 Hz
      pulses: 250 mV
      pulse_width: 2 ms
      pulse_rate: 100 /min
      duration: 2 s
      before: 80 ms
      after: 120 ms
    limits: {crest: 0.1 mV, amplitude: 10 %}
  - id: small-pace
    item: pacemaker-marks
    with: {pulses: [{amplitude: 2 mV, width: 0.5 ms}], rate: 100 /min, duration: 2 s}
    limits: {mark: 0.2 mV, shift: 1 mV}
  - id: overload
    item: overload-recovery
    with:
      amplitude: 1 mVpp
      frequency: 10 Hz
      overload: 1 Vpp
      overload_frequencies: 50 Hz
      duration: 0.2 s
      observe: 1.5 s
    limits: {recovery: 0.5 s}
