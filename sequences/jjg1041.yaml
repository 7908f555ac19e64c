# The legal verification of a machine in service; it is no type test. Written from public
# transcriptions, without a copy, so a clause is the name of an item. This is the first verification.
# For a later one, extend it with: drop: [frequency-response, time-constant, cmrr]
# JJG 543-2026 has been issued, and we do not know whether it absorbs this regulation.
format: 1
title: JJG 1041-2008, verification of digital electrocardiographs
eut: jjg-cardiograph

not_tested:
  test-ecg:
    clause: Annex A
    title: Ten amplitudes and eleven intervals of the test ECG
    reason: We have neither its waveform nor its limits.
  smallest-voltage:
    clause: Input voltage range
    title: A signal of 0.03 mV without distortion
    reason: We know of no stimulus or limit for it. The range is tried at 0.5 and 5 mV.
  baseline-shift:
    clause: Polarisation voltage
    title: No shift of the baseline under ±300 mV
    reason: We know of no limit for it. Only the amplitude under the offset is judged.

steps:
  - id: gain-indicator
    title: Calibration voltage at each gain
    clause: Calibration voltage
    unconfirmed: [the stimulus]
    with: {frequency: 10 Hz}
    limits: {deviation: 5 %}

  - id: dynamic-range
    item: amplitude
    title: Input voltage range
    clause: Input voltage range
    unconfirmed: [the wave, the gain, that undistorted means within the 10 % of lead weighting]
    with: {wave: sine, frequency: 10 Hz, amplitudes: [0.5 mVpp, 5 mVpp]}
    limits: {error: 10 %}

  - id: lead-network
    title: Lead weighting
    clause: Lead weighting
    unconfirmed: [the stimulus]
    with: {amplitude: 2 mVpp, frequency: 10 Hz}
    limits: {deviation: 10 %}

  - id: noise
    title: Internal noise
    clause: Noise
    unconfirmed: [the circuit, one trial of 10 s, the highest gain, that the mains filter is off]
    with: {duration: 10 s, trials: 1, mains_filter: false}
    limits: {noise: 20 uVpp, trials_excused: 0}

  - id: frequency-response
    title: Frequency response, with the filters off
    clause: Frequency response (first verification)
    unconfirmed: [the amplitude, that 50 Hz has the narrower limits]
    with:
      reference: 10 Hz
      sines:
        to-50:
          amplitude: 1 mVpp
          frequencies: [0.5 Hz, 5 Hz, 15 Hz, 25 Hz, 30 Hz, 40 Hz, 50 Hz]
        to-75: {amplitude: 1 mVpp, band: [50 Hz, 75 Hz], frequencies: [60 Hz, 75 Hz]}
    limits:
      bands:
        to-50: {low: 90 %, high: 105 %}
        to-75: {low: 70 %, high: 105 %}

  - id: time-constant
    title: Time constant
    clause: Time constant (first verification)
    unconfirmed: [the stimulus]
    with: {amplitude: 2 mV, hold: 5 s}
    limits: {time_constant: 3.2 s}

  - id: heart-rate
    title: Heart rate
    clause: Heart rate
    unconfirmed: [that this QRS may stand in for the signals HR-1 to HR-4]
    with:
      source: qrs-t(amplitude=1 mV, width=70 ms, t_amplitude=0 mV)
      vary: {heart_rate: [30 /min, 60 /min, 120 /min, 180 /min, 240 /min, 300 /min]}
      settle: 20 s
      observe: 5 s
    limits: {accuracy: 5 %, accuracy_of: reading, accuracy_plus: 1 /min}

  - id: dc-offset
    title: Amplitude under ±300 mV
    clause: Polarisation voltage
    unconfirmed: [the sine, that the limit of JJG 543-2008 applies]
    with: {amplitude: 1 mVpp, frequency: 10 Hz, offsets: [300 mV, -300 mV]}
    limits: {change: 5 %}

  # The source is halved, and 1 mVpp is 89.03 dB below 10 Vrms.
  - id: cmrr
    title: Common-mode rejection of over 89 dB
    clause: Common-mode rejection (first verification)
    unconfirmed: [that the circuit is that of IEC 60601-2-25 with no offset, the time of observation]
    with: {source: 20 Vrms, frequencies: 50 Hz, offsets: [], duration: 10 s}
    limits: {residual: 1 mVpp}
