# Written from public sources, without a licensed copy. `unconfirmed` names what we could not check;
# `ecgtester confirm` writes a file that extends this one, in which to tick or correct each figure.
format: 1
title: IEC 60601-2-25:2011, diagnostic electrocardiographs
eut: cardiograph

alternatives:
  - any_of: [[frequency-response, impulse], [calibration-response]]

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
    title: Loss of the power supply
    reason: The station does not control the EUT's supply.
  basic-safety:
    clause: IEC 60601-1
    title: All other requirements of basic safety, such as insulation, marking and software
    reason: They are not tests with ECG signals.
steps:
  - id: leads
    item: inspection
    title: Leads and their names
    clause: 201.12.4.102.1
    unconfirmed: [the clause number]
    with:
      facts:
        lead-names: {question: "Are the twelve leads there under their standard names and polarity?"}
    limits: {required: lead-names}

  - id: lead-network
    title: Goldberger and Wilson networks, electrode by electrode
    clause: 201.12.4.102.3.2
    unconfirmed: [the 2 mV sine at 10 Hz]
    with: {amplitude: 2 mVpp, frequency: 10 Hz}
    limits: {deviation: 10 %}

  - id: lead-network-cal
    item: calibration-ecg
    title: Goldberger and Wilson networks, by calibration ECGs
    clause: 201.12.4.102.3.2
    unconfirmed: [CAL30000]
    with: {signals: [CAL10000, CAL20000, CAL30000, CAL50000]}
    limits: {peak: 10 %}

  - id: required-gains
    item: inspection
    title: Required gains
    clause: 201.12.4.104
    unconfirmed: [that further gains include 5 or 20 mm/mV]
    with: {gains: true}
    limits: {gains: 10 mm/mV, if_more_gains: [5 mm/mV, 20 mm/mV]}

  - id: notch-ringing
    title: Ringing of the mains filter in the ST segment
    clause: 201.12.4.105.3
    with: {signal: ANE20000}
    limits: {ringing: 50 uVpp}

  - id: filter-indication
    item: inspection
    title: Indication of filters
    clause: 201.12.4.105.3
    with:
      facts:
        filter-indicated: {question: "Is every filter that degrades the ECG shown on the report?"}
    limits: {required: filter-indicated}

  - id: noise
    title: Noise level
    clause: 201.12.4.106.1
    unconfirmed: [that 9 of 10 trials must pass, the highest gain]
    with: {duration: 10 s, trials: 10, mains_filter: true}
    limits: {noise: 30 uVpp, trials_excused: 1}

  - id: crosstalk
    title: Crosstalk
    clause: 201.12.4.106.2
    unconfirmed: [the stimulus, that 0.5 mm is 2 % of it]
    with: {wave: triangle, amplitude: 2.5 mVpp, frequency: 30 Hz}
    limits: {crosstalk: 2 %}

  - id: frequency-response
    title: High-frequency response
    clause: 201.12.4.107.1.1.1
    unconfirmed: [test E, that A to D may pass in place of A and E]
    with:
      reference: 10 Hz
      sines:  # clear of multiples of half the usual sample rates; a notch would lie at 50 or 60 Hz
        A: {amplitude: 1 mVpp, frequencies: [0.67 Hz, 2 Hz, 5 Hz, 14 Hz, 20 Hz, 30 Hz, 40 Hz]}
        B: {amplitude: 0.5 mVpp, band: [40 Hz, 100 Hz], frequencies: [50 Hz, 60 Hz, 70 Hz, 100 Hz]}
        C: {amplitude: 0.25 mVpp, band: [100 Hz, 150 Hz], frequencies: [130 Hz, 150 Hz]}
        D: {amplitude: 0.5 mVpp, band: [150 Hz, 500 Hz], frequencies: [210 Hz, 330 Hz, 490 Hz]}
      triangles:
        E: {amplitude: 1.5 mV, width: 20 ms, reference_width: 200 ms}
    limits:
      bands:
        A: {low: 90 %, high: 110 %}
        B: {low: 70 %, high: 110 %}
        C: {low: 70 %, high: 110 %}
        D: {high: 110 %}
        E: {low: 90 %, high: 100 %}
      any_of: [[A, E], [A, B, C, D]]

  - id: impulse
    title: Low-frequency impulse response
    clause: 201.12.4.107.1.1.2
    with: {amplitude: 3 mV, width: 100 ms}
    limits: {shift: 0.1 mV, slope: 0.3 mV/s}

  # A limit on the ST segment's slope is only weakly recalled, so none is set.
  - id: calibration-response
    item: calibration-ecg
    title: Response by calibration ECGs, instead of sines and the impulse
    clause: 201.12.4.107.1.2
    unconfirmed: [the signals, the limits of ST level and ringing, that the ST slope needs no limit]
    with: {signals: [CAL20000, CAL20100, CAL20110, CAL20160, CAL20200, CAL20500]}
    limits: {peak: 5 %, st: 25 uV, ringing: 25 uV}

  - id: measured-amplitudes
    needs: amplitude-measurement
    title: Accuracy of measured amplitudes, on calibration ECGs
    clause: 201.12.1.101.2
    unconfirmed: [the set of signals, that the 2 outliers count over all of them]
    with:
      signals: &cts [CAL05000, CAL10000, CAL15000, CAL20000, CAL20002, CAL20100, CAL20110, CAL20160,
        CAL20200, CAL20210, CAL20260, CAL20500, CAL30000, ANE20000, ANE20001, ANE20002]
    limits: {outliers: 2, small: 25 uV, up_to: 500 uV, large: 5 %, large_floor: 40 uV}

  - id: measured-intervals
    needs: interval-measurement
    title: Accuracy of measured intervals, on calibration ECGs
    clause: 201.12.1.101.3.1
    unconfirmed: [the set of signals, that outliers go before the mean is taken again]
    with: {signals: *cts}
    limits:
      outliers: 4
      p: {mean: 10 ms, sd: 8 ms}
      pr: {mean: 10 ms, sd: 8 ms}
      qrs: {mean: 6 ms, sd: 5 ms}
      qt: {mean: 12 ms, sd: 10 ms}
      waves: {mean: 6 ms, sd: 5 ms}

  - id: biological-intervals
    item: measured-intervals
    needs: interval-measurement
    title: Accuracy of measured intervals, on biological ECGs
    clause: 201.12.1.101.3.2
    unconfirmed: [that outliers go before the mean is taken again]
    with: {get: "the 100 CSE records, which are sold; LUDB, from PhysioNet, is an open stand-in."}
    limits:
      outliers: 8
      p: {mean: 10 ms, sd: 15 ms}
      pr: {mean: 10 ms, sd: 10 ms}
      qrs: {mean: 10 ms, sd: 10 ms}
      qt: {mean: 25 ms, sd: 30 ms}

  - id: measurement-stability
    needs: interval-measurement
    title: Stability of measured intervals against noise
    clause: 50.101.4 of IEC 60601-2-51
    unconfirmed: [the records, the 2 outliers, the spectrum of the high-frequency noise]
    with:
      get: CSE records 8, 11, 13, 14, 15, 21, 26, 27, 42 and 61, or ten others as a stand-in.
      noises:
        high-frequency: high-frequency-noise(level=25 uVrms)
        mains-50: mains-noise(amplitude=50 uVpp, frequency=50 Hz)
        mains-60: mains-noise(amplitude=50 uVpp, frequency=60 Hz)
        baseline: baseline-noise(amplitude=1 mVpp, frequency=0.3 Hz)
    limits: {outliers: 2}

  - id: sampling
    item: inspection
    title: Sampling and resolution
    clause: 201.12.4.107.3
    with:
      facts:
        sample-rate: {question: "How many samples a second has each channel?", unit: Hz}
        skew: {question: "What is the largest skew between channels?", unit: us}
        resolution: {question: "How large is one step of the converter?", unit: uV}
    limits:
      figures:
        sample-rate: {low: 500 Hz}
        skew: {high: 100 us}
        resolution: {high: 5 uV}

  - id: identification
    item: inspection
    title: Identification of record and patient; time and event markers
    clause: 201.12.4.108
    unconfirmed: [the clause number]
    with:
      facts:
        record-identified: {question: "Does each record carry its own identification?"}
        patient-identified: {question: "Can each record carry the patient's identification?"}
        time-markers: {question: "Are time and event markers placed truly and clear of the trace?"}
    limits: {required: [record-identified, patient-identified, time-markers]}

  - id: time-base
    title: Recording speed
    clause: 201.12.4.108.3.1
    unconfirmed: [the stimulus, the limit]
    with:
      amplitude: 0.5 mVpp
      frequency: 25 Hz
      duration: 3 s
      speeds: [25 mm/s, 50 mm/s]
      cycles: 40
    limits: {error: 5 %}

  - id: ruling
    item: inspection
    title: Time and amplitude ruling
    clause: 201.12.4.108.3.2
    unconfirmed: [the limit]
    with:
      facts:
        ruling: {question: "Does the grid have lines every 1 mm and 5 mm, true within 2 %?"}
    limits: {required: ruling}

  - id: pacemaker-distortion
    item: pacemaker-tolerance
    title: Distortion by pacemaker pulses
    clause: 201.12.4.109
    unconfirmed: [the stimulus, the limits]
    with:
      sine: 1 mVpp
      frequency: 40 Hz
      pulses: 250 mV
      pulse_width: 2 ms
      pulse_rate: 100 /min
      duration: 10 s
      before: 80 ms
      after: 120 ms
    limits: {crest: 0.1 mV, amplitude: 10 %}

  - id: pacemaker-visibility
    item: pacemaker-marks
    title: Visibility of pacemaker pulses
    clause: 201.12.4.109
    unconfirmed: [the stimulus, the limit of the baseline's shift]
    with:
      pulses: [{amplitude: 2 mV, width: 0.5 ms}, {amplitude: 250 mV, width: 2 ms}]
      rate: 100 /min
      duration: 10 s
    limits: {mark: 0.2 mV, shift: 1 mV}

  - id: recovery-time
    item: lead-switch
    needs: lead-selector
    title: Recovery after switching leads
    clause: 201.12.4.102.4
    unconfirmed: [the stimulus, the limits]
    with: {electrode: RA, offset: 300 mV, first: III, hold: 1 min, then: [II, aVR], observe: 5 s}
    limits: {within: 0.3 mV, recovery: 2 s}

  - id: inoperable
    item: overload-indication
    title: Indication of an inoperable ECG
    clause: 201.12.4.101
    unconfirmed: [the stimulus, the limit]
    with:
      amplitude: 1 mVpp
      frequency: 10 Hz
      # The overload path ends just short of 5 V.
      levels: [0.3 V, 0.4 V, 0.5 V, 0.6 V, 0.8 V, 1 V, 1.5 V, 2 V, 3 V, 4 V, 4.9 V,
        -0.3 V, -0.4 V, -0.5 V, -0.6 V, -0.8 V, -1 V, -1.5 V, -2 V, -3 V, -4 V, -4.9 V]
      resolution: 10 mV
      settle: 18 s  # in which a high-pass of 0.05 Hz brings 1 V back within 5 mV
    limits: {unflagged: 0.5 mVpp}

  # The three steps after it must still pass, so it comes before them.
  - id: overload-tolerance
    title: Overload tolerance
    clause: 201.12.4.105.2
    unconfirmed: [three times 10 s, the tests afterwards]
    with: {overload: 1 Vpp, frequency: 50 Hz, duration: 10 s, times: 3}
    limits: {change: 5 %}

  - id: sensitivity
    title: Sensitivity at each gain
    clause: 201.12.4.104, by the makers' periodic check
    with: {frequency: 10 Hz}
    sweep:
      - {gain: 2.5 mm/mV, amplitude: 4 mVpp}
      - {gain: 5 mm/mV, amplitude: 2 mVpp}
      - {gain: 10 mm/mV, amplitude: 1 mVpp}
      - {gain: 20 mm/mV, amplitude: 0.5 mVpp}
    limits: {deviation: 5 %}

  - id: input-impedance
    title: Input impedance
    clause: 201.12.4.103
    with: {amplitude: 3 mVpp, frequencies: [0.67 Hz, 40 Hz], offsets: [300 mV, -300 mV]}
    limits: {loss: 20 %}

  - id: cmrr
    title: Common-mode rejection
    clause: 201.12.4.105.1
    unconfirmed: [the 15 s of observation]
    with:
      source: 20 Vrms
      frequencies: [50 Hz, 60 Hz]
      offsets: [300 mV, -300 mV]
      duration: 15 s
    limits: {residual: 1 mVpp}

  - id: dynamic-range
    item: linearity
    title: Linearity and dynamic range
    clause: 201.12.4.107.2
    unconfirmed: [the sine's amplitude, the square wave's 2 Hz, the offsets in common mode]
    with:
      amplitude: 1 mVpp
      frequency: 40 Hz
      range: 5 mV
      shift_frequency: 2 Hz
      offsets: [300 mV, -300 mV]
    limits: {change: 5 %}
