# Written from public sources, without a licensed copy. `unconfirmed` names what we could not check;
# `ecgtester confirm` writes a file that extends this one, in which to tick or correct each figure.
# Switch the monitor on just before the run. For the two steps with recorded rhythms:
#   --set irregular-rhythms.database=aami-ec13 --set tachycardia-alarm.database=aami-ec13
format: 1
title: IEC 60601-2-27:2011, ECG monitors
eut: monitor

not_tested:
  defibrillation:
    clause: 201.8.5.5
    title: Defibrillation protection and energy reduction
    reason: It needs a defibrillator test generator.
  electrosurgery:
    clause: 202.6.2.101
    title: Electrosurgery interference
    reason: It needs an electrosurgical generator.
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
  supply:
    clause: 201.11.8
    title: Loss of the power supply, and the alarm before the battery ends
    reason: The station does not control the EUT's supply.
  applied-currents:
    clause: 201.7.9.2.9.101 b) 1)
    title: Alternating currents applied for respiration, lead-off sensing and noise suppression
    reason: Only direct current is measured.
  other-speeds:
    clause: 201.12.1.101.7
    title: Sweep speeds other than 25 mm/s
    reason: No step changes the speed.
  alarm-system:
    clause: "208"
    title: Alarm priorities, silencing, and technical alarms other than for a lead off
    reason: No step judges how an alarm looks or sounds.
  basic-safety:
    clause: IEC 60601-1
    title: All other requirements of basic safety, such as insulation, marking and software
    reason: They are not tests with ECG signals.
steps:
  - id: gain-stability
    item: stability
    title: Gain control and stability
    clause: 201.12.1.101.6
    unconfirmed: [the stimulus, the limits]
    with: {amplitude: 1 mVpp, frequency: 10 Hz, at: [1 min, 5 min, 30 min, 60 min]}
    limits: {deviation: 10 %, change: 10 %, change_per_minute: 0.66 %}

  - id: signal-reproduction
    item: amplitude
    title: Accuracy of signal reproduction
    clause: 201.12.1.101.1
    unconfirmed: [the frequency, the range, the sine's amplitude, the limits]
    sweep:
      - {wave: triangle, frequency: 2 Hz, amplitudes: [10 mVpp, 5 mVpp, 2 mVpp, 1 mVpp]}
      - {wave: sine, frequency: 20 Hz, amplitudes: 2 mVpp}
    limits: {error: 20 %, error_floor: 100 uV}

  - id: dynamic-range
    item: amplitude
    title: Dynamic range and offset
    clause: 201.12.1.101.2
    unconfirmed: [the wave, the offsets, the limit]
    with:
      wave: triangle
      amplitudes: 10 mVpp
      frequency: 16 Hz
      offsets: [300 mV, -300 mV]
      against: no-offset
    limits: {error: 10 %}

  - id: input-impedance
    title: Input impedance
    clause: 201.12.1.101.3
    unconfirmed: [the amplitude, the offsets, that each electrode is tried]
    with: {amplitude: 3 mVpp, frequencies: [0.67 Hz, 40 Hz], offsets: [300 mV, -300 mV]}
    limits: {loss: 20 %}

  - id: noise
    title: Input noise
    clause: 201.12.1.101.4
    unconfirmed: [that Z51 is in every lead, that each lead is read]
    with: {duration: 10 s, trials: 10, mains_filter: true}
    limits: {noise: 30 uVpp, trials_excused: 1}

  - id: crosstalk
    title: Crosstalk
    clause: 201.12.1.101.5
    unconfirmed: [the stimulus, the limit]
    with: {wave: triangle, amplitude: 2.5 mVpp, frequency: 30 Hz}
    limits: {crosstalk: 5 %}

  - id: time-base
    title: Sweep speed
    clause: 201.12.1.101.7
    unconfirmed: [the stimulus, the limit]
    with: {amplitude: 0.5 mVpp, frequency: 25 Hz, duration: 3 s, speeds: 25 mm/s, cycles: 25}
    limits: {error: 10 %}

  - id: display
    item: inspection
    title: Sweep speed, channel height and aspect ratio
    clause: 201.12.1.101.7 and .16
    unconfirmed: [the limits]
    with:
      facts:
        speed-25: {question: "Is there a sweep speed of 25 mm/s?"}
        channel-height: {question: "How high is a channel?", unit: mm}
        aspect-ratio: {question: "What is the aspect ratio?", unit: s/mV}
    limits:
      required: speed-25
      figures:
        channel-height: {low: 30 mm}
        aspect-ratio: {low: 0.32 s/mV, high: 0.48 s/mV}

  - id: frequency-response
    title: Frequency response, methods A and B
    clause: 201.12.1.101.8 a
    unconfirmed: [the sine's amplitude, method B, that both must pass]
    with:
      reference: 5 Hz
      sines:
        A: {amplitude: 1 mVpp, frequencies: [0.67 Hz, 40 Hz]}
      triangles:
        B: {amplitude: 1.5 mV, width: 20 ms, reference_width: 200 ms, pulses: 10}
    limits:
      bands:
        A: {low: 71 %, high: 110 %}
        B: {low: 75 %, high: 100 %}

  - id: impulse
    needs: st-mode
    title: Impulse response in ST mode
    clause: 201.12.1.101.8 b
    unconfirmed: [the stimulus, the limits]
    with: {amplitude: 3 mV, width: 100 ms, st_mode: true}
    limits: {shift: 0.1 mV, slope: 0.3 mV/s}

  - id: gain-indicator
    title: Gain indicator
    clause: 201.12.1.101.9
    unconfirmed: [the stimulus, the limit]
    with: {frequency: 10 Hz}
    limits: {deviation: 10 %}

  - id: cmrr
    title: Common-mode rejection
    clause: 201.12.1.101.10
    unconfirmed: [the 60 s of observation]
    with:
      source: 20 Vrms
      frequencies: [50 Hz, 60 Hz]
      offsets: [300 mV, -300 mV]
      duration: 60 s
    limits: {residual: 1 mVpp}

  - id: baseline-reset
    item: overload-recovery
    title: Baseline reset
    clause: 201.12.1.101.11
    unconfirmed: [the stimulus, the limit]
    with:
      amplitude: 1 mVpp
      frequency: 10 Hz
      overload: 1 Vpp
      overload_frequencies: [50 Hz, 60 Hz]
      duration: 1 s
      observe: 5 s
    limits: {recovery: 3 s}

  - id: pacemaker-visibility
    item: pacemaker-marks
    title: Display of pacemaker pulses
    clause: 201.12.1.101.12
    unconfirmed: [that an ECG is present, the limit]
    with:
      pulses:
        - {amplitude: 2 mV, width: 0.5 ms}
        - {amplitude: -2 mV, width: 2 ms}
        - {amplitude: 700 mV, width: 2 ms}
        - {amplitude: -700 mV, width: 0.5 ms}
      rate: 100 /min
      duration: 5 s
      with_ecg: true
    limits: {mark: 0.2 mV}

  - id: pacemaker-rejection
    item: heart-rate
    title: Rejection of pacemaker pulses without overshoot
    clause: 201.12.1.101.13
    unconfirmed: [the timing of the patterns, the limit]
    with:
      vary:
        amplitude: [2 mV, -2 mV, 700 mV, -700 mV]
        width: [0.1 ms, 2 ms]
        atrial: ["null", 150 ms, 250 ms]
      settle: 15 s
      observe: 3 s
    sweep:
      source:
        - pace
        - pace(synchronous=true)
        - pace(pulse_rate=80 /min, heart_rate=30 /min)
    limits: {accuracy: 10 %, accuracy_floor: 5 /min}

  - id: pacemaker-overshoot
    item: heart-rate
    title: Rates shown under pacemaker pulses with overshoot
    clause: 201.12.1.101.13
    unconfirmed: [the overshoot's amplitude, the timing of the patterns]
    with:
      vary:
        amplitude: [2 mV, -700 mV]
        width: 2 ms
        overshoot: [a, b]
        time_constant: [4 ms, 100 ms]
        atrial: ["null", 150 ms]
      settle: 15 s
      observe: 3 s
    sweep:
      source:
        - pace
        - pace(synchronous=true)
        - pace(pulse_rate=80 /min, heart_rate=30 /min)

  # A disclosure. It is judged if the profile declares pace-slew-rate and pace-slew-tolerance.
  - id: pace-slew-rate
    title: Slew rate that trips the pace detector
    clause: 201.12.1.101.13
    unconfirmed: [the shape of the pulse]
    with: {width: 5 ms, slowest: 0.2 V/s, fastest: 10 V/s}

  - id: lead-off-current
    title: Direct current for lead-off sensing
    clause: 201.7.9.2.9.101 b) 1)
    unconfirmed: [the clause number, that it sets these limits]
    limits: {current: 0.1 uA, neutral_current: 1 uA}

  - id: sync-pulse
    needs: sync-pulse
    title: Synchronising pulse for cardioversion
    clause: 201.12.1.101.14
    unconfirmed: [the stimulus]
    with: {source: qrs-t, duration: 10 s}
    limits: {delay: 35 ms}

  - id: heart-rate
    title: Range and accuracy of the heart rate
    clause: 201.12.1.101.15
    unconfirmed: [the stimulus, the ranges]
    with:
      source: qrs-t(amplitude=1 mV, width=70 ms, t_amplitude=0 mV)
      settle: 20 s
      observe: 5 s
    sweep:
      - vary: {heart_rate: [30 /min, 60 /min, 100 /min, 150 /min, 200 /min]}
      - {needs: neonatal, vary: {heart_rate: 250 /min}}
    limits: {accuracy: 10 %, accuracy_floor: 5 /min}

  - id: slow-rates
    item: heart-rate
    title: Rates below the range
    clause: 201.12.1.101.15
    unconfirmed: [the stimulus, the limit]
    with:
      source: qrs-t(amplitude=1 mV, width=70 ms, t_amplitude=0 mV)
      vary: {heart_rate: [25 /min, 15 /min, 0 /min]}
      settle: 20 s
      observe: 5 s
    limits: {at_most: 30 /min}

  - id: fast-rates
    item: heart-rate
    unless: neonatal
    title: Rates above the range, adult
    clause: 201.12.1.101.15
    unconfirmed: [the stimulus, the limit]
    with:
      source: qrs-t(amplitude=1 mV, width=70 ms, t_amplitude=0 mV)
      vary: {heart_rate: [250 /min, 300 /min]}
      settle: 20 s
      observe: 5 s
    limits: {at_least: 200 /min}

  - id: fast-rates-neonatal
    item: heart-rate
    needs: neonatal
    title: Rates above the range, neonatal and paediatric
    clause: 201.12.1.101.15
    unconfirmed: [the stimulus, the limit]
    with:
      source: qrs-t(amplitude=1 mV, width=70 ms, t_amplitude=0 mV)
      vary: {heart_rate: [300 /min, 350 /min]}
      settle: 20 s
      observe: 5 s
    limits: {at_least: 250 /min}

  - id: qrs-detection
    item: heart-rate
    title: Range of QRS detection
    clause: 201.12.1.101.15
    unconfirmed: [the widths for adults, the combinations]
    with: {source: qrs-t(t_amplitude=0 mV), settle: 20 s, observe: 5 s}
    sweep:
      - unless: neonatal
        vary:
          heart_rate: [30 /min, 80 /min, 200 /min]
          amplitude: [0.5 mV, 2 mV, 5 mV]
          width: [70 ms, 120 ms]
      - needs: neonatal
        vary:
          heart_rate: [30 /min, 80 /min, 250 /min]
          amplitude: [0.5 mV, 2 mV, 5 mV]
          width: [40 ms, 120 ms]
    limits: {accuracy: 10 %, accuracy_floor: 5 /min}

  - id: qrs-rejection
    item: heart-rate
    unless: neonatal
    title: Signals that must not be counted
    clause: 201.12.1.101.15
    unconfirmed: [the QRS of 10 ms, the limit]
    with: {settle: 20 s, observe: 5 s}
    sweep:
      source:
        - qrs-t(amplitude=0.15 mV, width=70 ms, t_amplitude=0 mV)
        - qrs-t(amplitude=1 mV, width=10 ms, t_amplitude=0 mV)
    limits: {at_most: 1 /min}

  - id: tall-t
    item: heart-rate
    title: Rejection of tall T waves
    clause: 201.12.1.101.17, and 201.7.9.2.9.101 b) 2)
    unconfirmed: [the steps of amplitude]
    with:
      source: qrs-t(heart_rate=80 /min)
      vary: {t_amplitude: [0 mV, 0.2 mV, 0.4 mV, 0.6 mV, 0.8 mV, 1 mV, 1.2 mV]}
      settle: 17 s
      observe: 3 s
    limits: {holds_within: 10 %}

  - id: disclosures
    item: inspection
    title: Rate averaging, and the slew rate that trips the pace detector
    clause: 201.7.9.2.9.101 b) 3), and 201.12.1.101.13
    with:
      facts:
        rate-averaging: {question: "Does the manual say how the heart rate is averaged?"}
        pace-slew-rate: {question: "Which slew rate does it give for the pace detector?", unit: V/s}

  - id: irregular-rhythms
    item: heart-rate
    title: Rates shown for irregular rhythms A1 to A4
    clause: 201.7.9.2.9.101 b) 4)
    with:
      recordings:
        records: [aami3a, aami3b, aami3c, aami3d]
        channel: ECG
        get: the ANSI/AAMI EC13 test waveforms, which PhysioNet has as aami-ec13.
      settle: 20 s
      observe: 1 s

  - id: rate-response
    item: response-time
    title: Response to a change of rate
    clause: 201.7.9.2.9.101 b) 5)
    unconfirmed: [that 63 % of the step counts, five trials]
    with: {change_at: 15.25 s, observe: 15 s, trials: 5}
    sweep:
      - source: rate-steps(heart_rates=[80 /min, 120 /min], hold=15 s)
        until: rate_above
        rate: 105 /min
      - source: rate-steps(heart_rates=[80 /min, 40 /min], hold=15 s)
        until: rate_below
        rate: 55 /min

  - id: tachycardia-alarm
    item: response-time
    title: Time to alarm for tachycardias B1 and B2
    clause: 201.7.9.2.9.101 b) 6)
    unconfirmed: [the alarm limits, five trials]
    with:
      recordings:
        # Against what the letters suggest, _d is half the size and _h double.
        records: [aami4a_d, aami4a, aami4a_h, aami4b_d, aami4b, aami4b_h]
        channel: ECG
        get: the ANSI/AAMI EC13 test waveforms, which PhysioNet has as aami-ec13.
      change_at: 30 s
      observe: 20 s
      trials: 5
      until: alarm_high
      alarm_low: 60 /min
      alarm_high: 100 /min

  - id: alarm-range
    item: inspection
    title: Range of the alarm limits
    clause: 208.6.6.2
    unconfirmed: [the clause number]
    with:
      facts:
        lowest-low-limit: {question: "How low can the low rate limit be set?", unit: /min}
        highest-low-limit: {question: "How high can the low rate limit be set?", unit: /min}
        lowest-high-limit: {question: "How low can the high rate limit be set?", unit: /min}
        highest-high-limit: {question: "How high can the high rate limit be set?", unit: /min}

  # The settings span the range of the heart rate, and the limit is that rate's accuracy.
  - id: alarm-limits
    title: Accuracy of the alarm limits, over their range
    clause: 208.6.6.2
    unconfirmed: [the clause number, the settings, the limit]
    with: {low: [30 /min, 100 /min], reach: 10 %, reach_floor: 5 /min, settle: 25 s, observe: 3 s}
    sweep:
      - {unless: neonatal, high: [100 /min, 200 /min]}
      - {needs: neonatal, high: [100 /min, 250 /min]}
    limits: {accuracy: 10 %, accuracy_floor: 5 /min}

  # The time is disclosed, unless the profile declares the maker's `lead-off-delay`.
  - id: lead-off-alarm
    title: Alarm for an electrode that is off
    clause: "208"
    unconfirmed: [the clause number, the method]
    with: {observe: 4 s, patience: 30 s, offsets: [300 mV, -300 mV]}

  - id: alarm-time
    item: response-time
    title: Time to alarm for low rate, high rate and standstill
    clause: 208.6.6.2
    unconfirmed: [the clause number, the stimuli, the limits]
    with: {change_at: 15.25 s, observe: 15 s, trials: 5, alarm_low: 60 /min, alarm_high: 100 /min}
    sweep:
      - {source: "rate-steps(heart_rates=[80 /min, 40 /min], hold=15 s)", until: alarm_low}
      - {source: "rate-steps(heart_rates=[80 /min, 120 /min], hold=15 s)", until: alarm_high}
      - {source: "rate-steps(heart_rates=[80 /min, 0 /min], hold=15 s)", until: alarm_asystole}
    limits: {mean: 10 s, longest: 13 s}
