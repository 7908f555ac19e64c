# For testing machines, not for diagnosing people. The declared thresholds are the simulated
# cardiograph's, for a man of 35; extend this file with your maker's. The tolerances are our own.
format: 1
title: Statements, signal quality and late potentials of an interpretive cardiograph
eut: cardiograph
not_tested:
  cardiograph:
    clause: IEC 60601-2-25
    title: All of its safety and performance
    reason: This sequence follows no standard. Run iec60601-2-25 for the performance.
  diagnostic-accuracy:
    title: Accuracy of the statements on patients
    reason: It needs ECGs whose diagnoses are clinically proved.

steps:
  - id: first-degree-av-block
    item: threshold
    needs: interpretation
    title: The PR from which it states a first-degree block
    with: {statement: first-degree-av-block, parameter: pr, absent_at: 150 ms, present_at: 278 ms}
    limits: {declared: 210 ms, within: 6 ms}

  - id: bradycardia
    item: threshold
    needs: interpretation
    title: The rate below which it states bradycardia
    with: {statement: bradycardia, parameter: heart_rate, absent_at: 72.5 /min, present_at: 40.5 /min, halvings: 5}
    limits: {declared: 60 /min, within: 2 /min}

  - id: tachycardia
    item: threshold
    needs: interpretation
    title: The rate from which it states tachycardia
    with: {statement: tachycardia, parameter: heart_rate, absent_at: 84.5 /min, present_at: 116.5 /min, halvings: 5}
    limits: {declared: 100 /min, within: 2 /min}

  - id: wide-qrs
    item: threshold
    needs: interpretation
    title: The QRS from which it states delayed conduction
    with: {statement: conduction-delay, parameter: qrs, absent_at: 86 ms, present_at: 150 ms, halvings: 5}
    limits: {declared: 120 ms, within: 6 ms}

  - id: left-axis
    item: threshold
    needs: interpretation
    title: The axis from which it states a deviation to the left
    with: {statement: left-axis, parameter: axis, absent_at: 4 deg, present_at: -60 deg, halvings: 5}
    limits: {declared: -30 deg, within: 6 deg}

  - id: low-voltage
    item: threshold
    needs: interpretation
    title: The size of the QRS below which it states low voltage
    with:
      statement: low-voltage
      parameter: r_amplitude
      absent_at: 0.84 mV
      present_at: 0.2 mV
      halvings: 5
      expressed_as: "max(I, II, III, aVR, aVL, aVF: span)"
    limits: {declared: 0.5 mV, within: 40 uV}

  - id: st-elevation
    item: threshold
    needs: interpretation
    title: The ST level in V2 from which it states elevation
    with: {statement: st-elevation, parameter: st_level, absent_at: 0.05 mV, present_at: 0.37 mV, halvings: 5}
    limits: {declared: 0.25 mV, within: 30 uV}

  # For a database of your own, set `database`, and `truth` to a table of its labels.
  - id: statements
    needs: interpretation
    title: Statements on a labelled set
    with:
      labelled:
        sinus: sinus-rhythm
        atrial-fibrillation: atrial-fibrillation
        atrial-flutter: atrial-flutter
        first-degree-av-block: [sinus-rhythm, first-degree-av-block]
        third-degree-av-block: third-degree-av-block
        bigeminy: [sinus-rhythm, bigeminy]
        rbbb: [sinus-rhythm, rbbb]
        lbbb: [sinus-rhythm, lbbb]
    limits: {sensitivity: 90 %, specificity: 95 %}

  - id: signal-quality
    item: disturbances
    needs: interpretation
    title: Flags for noise, a lead that is off, and exchanged arms
    with:
      disturbances:
        mains: {statement: mains-interference, add: mains-noise(amplitude=0.3 mVpp)}
        muscle: {statement: muscle-noise, add: high-frequency-noise(level=50 uVrms)}
        wander: {statement: baseline-wander, add: baseline-noise(amplitude=2 mVpp)}
        limb-off: {statement: lead-off, lead_off: LL}
        chest-off: {statement: lead-off, lead_off: V3}
        arms: {statement: arm-reversal, exchange: [RA, LA]}

  - id: late-potentials
    needs: late-potentials
    title: Signal-averaged ECG
    with: {noise: 3 uVrms, duration: 100 s}
    sweep:
      - {length: 55 ms, amplitude: 15 uV}
      - {length: 80 ms, amplitude: 25 uV}
    limits: {times: 4 ms, rms40: 10 %}
