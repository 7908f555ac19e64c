format: 1
title: Essential performance of a diagnostic cardiograph
eut: cardiograph

part_of: iec60601-2-25
not_tested:
  pacemaker-method:
    clause: 201.12.4.109
    title: Distortion by pacemaker pulses, by the method of 2011
    reason: The step pacemaker-distortion uses the older method of IEC 60601-2-51.
steps:
  - id: sensitivity
    title: Sensitivity at each gain
    clause: IEC 60601-2-25 201.12.4.104, by the makers' periodic check
    with:
      frequency: 10 Hz
    sweep:
      - {gain: 2.5 mm/mV, amplitude: 4 mVpp}
      - {gain: 5 mm/mV, amplitude: 2 mVpp}
      - {gain: 10 mm/mV, amplitude: 1 mVpp}
      - {gain: 20 mm/mV, amplitude: 0.5 mVpp}
    limits:
      deviation: 5 %

  - id: input-impedance
    title: Input impedance
    clause: IEC 60601-2-25 201.12.4.103
    with:
      amplitude: 3 mVpp
      frequencies: [0.67 Hz, 40 Hz]
      offsets: [300 mV, -300 mV]
    limits:
      loss: 20 %

  - id: cmrr
    title: Common-mode rejection
    clause: IEC 60601-2-25 201.12.4.105.1
    unconfirmed: [the 15 s of observation]
    with:
      source: 20 Vrms
      frequencies: [50 Hz, 60 Hz]
      offsets: [300 mV, -300 mV]
      duration: 15 s
    limits:
      residual: 1 mVpp

  - id: dc-offset
    title: Amplitude under electrode offset
    clause: IEC 60601-2-25 201.12.4.107.2, the offset part
    with:
      amplitude: 1 mVpp
      frequency: 10 Hz
      offsets: [300 mV, -300 mV]
    limits:
      change: 5 %

  - id: pacemaker-distortion
    title: Distortion by pacemaker pulses
    clause: IEC 60601-2-25 201.12.4.109, by the older method of IEC 60601-2-51
    with:
      pulse: 200 mV
      pulse_width: 1 ms
      mains_filter: true
      sine: 1 mVpp
      sine_frequency: 40 Hz
      sine_pulse_rate: 100 /min
      duration: 10 s
      triangle: 2 mV
      triangle_width: 100 ms
      triangle_pulse_rate: 120 /min
      pulse_before_triangle: 40 ms
    limits:
      recovery: 50 ms
      recovered_to: 70 %
      drift: 1 mV
      amplitude_change: 0.1 mV
      triangle_change: 20 %
      mark: 0.2 mV  # 2 mm, the height that the standard asks of a pulse's mark

  - id: noise
    title: Noise level
    clause: IEC 60601-2-25 201.12.4.106.1
    unconfirmed: [that 9 of 10 trials must pass, the highest gain]
    with:
      duration: 10 s
      trials: 10
      mains_filter: true
    limits:
      noise: 30 uVpp
      trials_excused: 1

  # From no standard: these figures are ecgtester's own.
  # For a real record: --set playback.source=PATH --set playback.map=MLII=I,V5=V1
  - id: playback
    title: Faithful recording of an ECG
    with:
      source: sinus
      duration: 30 s
      band: [0.67 Hz, 40 Hz]
    limits:
      gain: 5 %
      time_base: 1 %
      residual: 10 %
      residual_floor: 25 uVrms
