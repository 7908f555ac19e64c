# A screen for production, with the limits of IEC 60601-2-25 and ±5 % for gain. It is no type test:
# the manual's page on the line says what it does not cover.
format: 1
title: End-of-line screen for 12 leads
eut: cardiograph
screen: true

# As shares of each limit. The guard band tightens it; a pass within the marginal band says so.
guard: 0 %
marginal: 10 %

part_of: iec60601-2-25
not_tested:
  type-test-methods:
    clause: 201.12.4
    title: The standard's own methods for the clauses that are screened
    reason: The screen uses shorter signals, at fewer settings.
steps:
  # These two come first, while the baseline is calm.
  - id: noise
    item: screen-noise
    title: Noise
    clause: after 201.12.4.106.1
    with: {duration: 2 s, stands_for: 10 s, probe_first: false}
    limits: {noise: 30 uVpp}

  - id: cmrr
    item: screen-cmrr
    title: Common-mode rejection
    clause: after 201.12.4.105.1
    with: {source: 20 Vrms, frequency: 50 Hz, duration: 0.2 s, balanced: false}
    limits: {residual: 1 mVpp}

  # The next five share their captures.
  - id: sensitivity
    item: screen-matrix
    title: Gain
    with: &tones {duration: 2.5 s, low: 0.67 Hz, middle: 40 Hz, high: 148 Hz}
    limits: {deviation: 5 %}

  - id: lead-network
    item: screen-matrix
    title: Wiring, polarity and lead weights
    clause: after 201.12.4.102.3.2
    with: {duration: 2.5 s, low: 0.67 Hz, middle: 40 Hz, high: 148 Hz, sine_amplitude: 2 mVpp}
    limits: {weight: 10 %}

  - id: crosstalk
    item: screen-matrix
    title: Crosstalk
    clause: after 201.12.4.106.2
    unconfirmed: [that 0.5 mm is 2 % of the stimulus]
    with: {duration: 2.5 s, low: 0.67 Hz, middle: 40 Hz, high: 148 Hz, needs_flat_lead: true}
    limits: {crosstalk: 2 %}

  - id: frequency-response
    item: screen-matrix
    title: Frequency response
    clause: after 201.12.4.107.1.1.1
    with: *tones
    limits:
      bands:
        low: {low: 90 %, high: 110 %}
        middle: {low: 90 %, high: 110 %}
        high: {low: 70 %, high: 110 %}

  - id: time-base
    item: screen-matrix
    title: Sample clock
    clause: after 201.12.4.108.3.1
    unconfirmed: [the limit]
    with: *tones
    limits: {time_base: 5 %}

  - id: impulse
    item: screen-matrix
    title: Low-frequency response, from the high-pass corner
    clause: after 201.12.4.107.1.1.2
    with:
      duration: 2.5 s
      low: 0.67 Hz
      middle: 40 Hz
      high: 148 Hz
      impulse: {amplitude: 3 mV, width: 100 ms}
    limits: {shift: 0.1 mV}
    marginal: 2 %  # the usual high-pass, at 0.05 Hz, takes 93 % of this limit by design

  - id: pacemaker-visibility
    item: screen-pacemaker
    title: Visibility of a pacemaker pulse
    clause: after 201.12.4.109
    unconfirmed: [the stimulus]
    with: {amplitude: 2 mV, width: 0.5 ms}
    limits: {mark: 0.2 mV}

  # The offsets come last.
  - id: input-impedance
    item: screen-impedance
    title: Input impedance, with each offset on all electrodes
    clause: after 201.12.4.103
    with: {duration: 2.5 s, low: 0.67 Hz, middle: 40 Hz, high: 148 Hz, offsets: [300 mV, -300 mV]}
    limits: {loss: 20 %}

  - id: dc-offset
    item: screen-offset
    title: An offset between electrodes
    clause: after 201.12.4.107.2
    with:
      duration: 2.5 s
      low: 0.67 Hz
      middle: 40 Hz
      high: 148 Hz
      offsets: {LA: 300 mV, LL: 300 mV}
      within: 18 mV  # of rest, for a trace that ends at ±20 mV; a narrower one gets a second look
    limits: {change: 5 %}
