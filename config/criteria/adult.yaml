# For testing machines, not for diagnosing people. The thresholds are those that two makers publish
# for their programs (HP PageWriter, Edan SEMIP). Those of signal quality and rhythm are our own.
format: 1
title: Adults

limits:
  bradycardia_rate: 60 /min
  tachycardia_rate: 100 /min
  sinus_axis: p_axis >= -30 deg and p_axis <= 120 deg
  # 10 ms less is borderline.
  first_degree_pr:
    - {when: age > 60 y and heart_rate <= 50 /min, value: 230 ms}
    - {when: age > 60 y and heart_rate <= 90 /min, value: 220 ms}
    - {when: age > 60 y and heart_rate <= 120 /min, value: 215 ms}
    - {when: age > 60 y, value: 210 ms}
    - {when: heart_rate <= 50 /min, value: 220 ms}
    - {when: heart_rate <= 90 /min, value: 210 ms}
    - {when: heart_rate <= 120 /min, value: 205 ms}
    - {value: 200 ms}
  short_pr: 120 ms
  left_axis: -30 deg
  right_axis: 90 deg
  fascicle_axis: -40 deg
  block_qrs: 120 ms
  low_voltage: 0.5 mV
  lvh_sum:
    - {when: age < 30 y, value: 4.5 mV}
    - {value: 3.5 mV}
  st_elevation: 0.1 mV
  anterior_st_elevation:
    - {when: female, value: 0.2 mV}
    - {value: 0.25 mV}
  st_depression: 0.05 mV
  long_qtc:
    - {when: female, value: 470 ms}
    - {value: 460 ms}
  mains_flag: 100 uV
  muscle_flag: 25 uV
  wander_flag: 0.7 mV

categories:
  mains:
    rules:
      - {code: mains-interference, text: Mains interference, severity: normal, when: mains > mains_flag}
  muscle:
    rules:
      - {code: muscle-noise, text: Muscle noise, severity: normal, when: muscle > muscle_flag}
  wander:
    rules:
      - code: baseline-wander
        text: The baseline wanders
        severity: normal
        when: wander > wander_flag and beats >= 3

  no-rhythm:
    final: true
    rules:
      - {code: unreadable, text: No beats can be made out, severity: defective, when: beats < 3}
      - code: asystole
        text: Asystole, or no electrode is on
        severity: abnormal
        when: beats < 1 and activity < 0.1 mV
      - code: ventricular-fibrillation
        text: Ventricular fibrillation
        severity: abnormal
        when: >
          activity >= 0.2 mV and (beats < 3 and fibrillation_share > 60 %
          or heart_rate > 150 /min and groups >= 3 and fibrillation_share > 90 %)

  technical:
    final: true
    rules:
      # Lead I decides alone where aVR or V6 is not recorded.
      - code: arm-reversal
        text: The arm electrodes may be exchanged
        severity: defective
        when: >
          I.p_down > 40 uV and I.p_up < I.p_down and I.down > I.up and not aVR.up <= aVR.down
          and not V6.up <= V6.down
      - {code: lead-off, text: A lead is missing, severity: defective, when: missing_leads >= 1}

  pacing:
    final: true
    rules:
      - {code: paced, text: Paced rhythm, severity: abnormal, when: paced_share >= 50 %}

  rhythm:
    rules:
      - {code: undetermined-rhythm, text: No P waves are seen, severity: borderline, when: not has_p}
      - {code: atrial-rhythm, text: Ectopic atrial rhythm, severity: borderline, when: has_p}
      - code: sinus-rhythm
        text: Sinus rhythm
        severity: normal
        when: has_p and (sinus_axis or not abs(p_axis) >= 0 deg)
      - code: atrial-fibrillation
        text: Atrial fibrillation
        severity: abnormal
        when: not has_p and rr_scatter > 6 % or rr_scatter > 15 % and not atrial_rate > 0 /min
      - {code: atrial-flutter, text: Atrial flutter, severity: abnormal, when: flutter > 60 %}
      - code: mobitz-2
        text: Second-degree AV block with a steady PR
        severity: abnormal
        when: blocked_p >= 1 and longest_rr > 140 % and atrial_rate > 1.1 * heart_rate
      - code: mobitz-1
        text: Second-degree AV block with a growing PR
        severity: abnormal
        when: >
          blocked_p >= 1 and longest_rr > 140 % and atrial_rate > 1.1 * heart_rate
          and pr_range > 60 ms
      - code: third-degree-av-block
        text: Complete AV block
        severity: abnormal
        when: >
          heart_rate < 60 /min and rr_range < 15 % and atrial_rate > 1.3 * heart_rate
          and blocked_p >= 2 and pr_range > 120 ms
      - code: ventricular-tachycardia
        text: Fast rhythm with a wide QRS, probably ventricular
        severity: abnormal
        when: heart_rate >= 130 /min and qrs > 140 ms and rr_scatter <= 6 % and not pr > 110 ms

  rate:
    unless: [third-degree-av-block, ventricular-tachycardia]
    rules:
      - {code: bradycardia, text: Bradycardia, severity: otherwise-normal, when: heart_rate < bradycardia_rate}
      - {code: tachycardia, text: Tachycardia, severity: otherwise-normal, when: heart_rate >= tachycardia_rate}

  pauses:
    rules:
      - {code: pause, text: A long pause between two beats, severity: abnormal, when: longest_rr > 250 %}

  premature-atrial:
    unless: [atrial-fibrillation, atrial-flutter, mobitz-1, mobitz-2, third-degree-av-block]
    rules:
      - {code: pac, text: Premature atrial beats, severity: otherwise-normal, when: pacs >= 1}
  premature-ventricular:
    rules:
      - {code: pvc, text: Premature ventricular beats, severity: otherwise-normal, when: pvcs >= 1}
      - {code: trigeminy, text: Ventricular trigeminy, severity: abnormal, when: trigeminy and pvcs >= 2}
      - {code: bigeminy, text: Ventricular bigeminy, severity: abnormal, when: bigeminy and pvcs >= 2}
      - {code: couplets, text: Ventricular couplets, severity: abnormal, when: longest_run >= 2 and pvcs >= 2}
      - {code: runs, text: A run of ventricular beats, severity: abnormal, when: longest_run >= 3 and pvcs >= 3}

  av-conduction:
    unless: [atrial-flutter, mobitz-1, third-degree-av-block, ventricular-tachycardia]
    rules:
      - {code: short-pr, text: Short PR interval, severity: borderline, when: pr < short_pr}
      - {code: borderline-pr, text: PR at its upper limit, severity: borderline, when: pr > first_degree_pr - 10 ms}
      - {code: first-degree-av-block, text: First-degree AV block, severity: abnormal, when: pr > first_degree_pr}

  axis:
    unless: [ventricular-tachycardia]
    rules:
      - {code: left-axis, text: The QRS axis is to the left, severity: borderline, when: qrs_axis < left_axis}
      - code: right-axis
        text: The QRS axis is to the right
        severity: borderline
        when: qrs_axis > right_axis or qrs_axis < -120 deg

  bundle-branches:
    unless: [ventricular-tachycardia, third-degree-av-block]
    rules:
      - {code: conduction-delay, text: Delayed conduction in the ventricles, severity: borderline, when: qrs > block_qrs}
      - code: incomplete-rbbb
        text: Incomplete right bundle-branch block
        severity: borderline
        when: qrs > block_qrs - 10 ms and V1.r2 > 0.1 mV and V1.terminal > 0 uV
      - code: rbbb
        text: Right bundle-branch block
        severity: abnormal
        when: >
          qrs > block_qrs and V1.terminal > 0 uV and V1.up > 0.5 * V1.down
          and any(I, V6: terminal < 0 uV and s_duration >= 40 ms)
          and (V1.r2_duration >= 50 ms or V1.r_duration >= 80 ms)
      # 10 ms more, as our program reads the QRS that much wider than most machines.
      - code: lbbb
        text: Left bundle-branch block
        severity: abnormal
        when: >
          qrs > block_qrs + 10 ms and V1.down > 3 * V1.up
          and any(I, aVL: r_duration >= 100 ms and q_depth < 0.2 * up)

  fascicles:
    unless: [lbbb, ventricular-tachycardia, third-degree-av-block]
    rules:
      - code: lafb
        text: Left anterior fascicular block
        severity: abnormal
        when: "qrs_axis < fascicle_axis and qrs_axis >= -120 deg and all(II, III, aVF: s_depth > up)"
      - code: lpfb
        text: Left posterior fascicular block
        severity: abnormal
        when: qrs_axis >= 120 deg and I.s_depth > I.up and III.q_depth > 0 uV

  right-atrium:
    unless: &not-atrial [atrial-flutter, ventricular-tachycardia]
    rules:
      - code: right-atrial-enlargement
        text: Tall P waves, as of a large right atrium
        severity: borderline
        when: "any(II, III, aVF, V1, V2: p_up >= 0.24 mV)"
  left-atrium:
    unless: *not-atrial
    rules:
      - code: left-atrial-enlargement
        text: A deep end of P in V1, as of a large left atrium
        severity: borderline
        when: V1.p2 < -0.09 mV and V1.p2_duration > 30 ms

  right-ventricle:
    unless: [rbbb, lbbb, ventricular-tachycardia, third-degree-av-block]
    rules:
      - code: rvh
        text: Right ventricular hypertrophy
        severity: abnormal
        when: qrs_axis > 110 deg and (V1.r > 0.75 * V1.down or V1.r2 > 0.3 mV)
  left-ventricle:
    unless: &wide [lbbb, ventricular-tachycardia, third-degree-av-block]
    rules:
      - code: lvh
        text: Left ventricular hypertrophy, by voltage
        severity: abnormal
        when: >
          V1.down + max(V5, V6: up) > lvh_sum or V2.down + max(V5, V6: up) > lvh_sum + 0.5 mV
          or aVL.up > 1.2 mV or any(V5, V6: up > lvh_sum - 1 mV)

  voltage:
    unless: [ventricular-tachycardia]
    rules:
      - code: low-chest-voltage
        text: Low QRS voltage in the chest leads
        severity: abnormal
        when: "all(V1, V2, V3, V4, V5, V6: span <= 1 mV)"
      - code: low-voltage
        text: Low QRS voltage in the limb leads
        severity: abnormal
        when: "all(I, II, III, aVR, aVL, aVF: span <= low_voltage)"

  inferior-infarct:
    unless: *wide
    rules:
      - code: inferior-infarct
        text: Q waves as of an inferior infarct
        severity: abnormal
        when: "any(II, aVF: q_duration > 35 ms and q_depth > 0.2 * up)"
  lateral-infarct:
    unless: *wide
    rules:
      - code: lateral-infarct
        text: Q waves as of a lateral infarct
        severity: abnormal
        when: "any(I, V5, V6: q_duration > 35 ms and q_depth > 0.1 mV and q_depth >= 0.2 * up)"
  anterior-infarct:
    unless: *wide
    rules:
      - code: septal-infarct
        text: Q waves as of a septal infarct
        severity: abnormal
        when: "all(V1, V2: q_duration > 30 ms and q_depth > 0.07 mV)"
      - code: anterior-infarct
        text: Q waves as of an anterior infarct
        severity: abnormal
        when: "any(V3, V4: q_duration > 30 ms and q_depth > 0.07 mV)"
  posterior-infarct:
    unless: [rbbb, rvh, lbbb, ventricular-tachycardia, third-degree-av-block]
    rules:
      - code: posterior-infarct
        text: Tall R waves, as of a posterior infarct
        severity: borderline
        when: "all(V1, V2: r > 3 * s_depth and q_depth < 0.05 mV and t_up > 0 uV and r > 0 uV)"

  st-elevation:
    unless: &repolarisation [lbbb, atrial-flutter, ventricular-tachycardia, third-degree-av-block]
    rules:
      - code: st-elevation
        text: Raised ST segment
        severity: abnormal
        when: >
          count(I, II, III, aVL, aVF, V4, V5, V6: j > st_elevation) >= 2
          or any(V1, V2, V3: j > anterior_st_elevation)
  st-depression:
    unless: *repolarisation
    rules:
      - code: st-depression
        text: Lowered ST segment
        severity: borderline
        when: "count(I, II, aVL, aVF, V2, V3, V4, V5, V6: max(j, st80) < -st_depression) >= 2"
  t-waves:
    unless: [lbbb, rbbb, atrial-flutter, ventricular-tachycardia, third-degree-av-block]
    rules:
      - {code: tall-t, text: Tall T waves, severity: borderline, when: "any(I, II, V2, V3, V4, V5, V6: t_up > 1.2 mV)"}
      - code: inverted-t
        text: Inverted T waves
        severity: abnormal
        when: "count(I, II, aVF, V3, V4, V5, V6: t_down > 0.1 mV) >= 2"
  qt:
    unless: [lbbb, rbbb, atrial-flutter, ventricular-tachycardia, third-degree-av-block]
    rules:
      - {code: short-qt, text: Short QT interval, severity: borderline, when: qtc < 340 ms}
      - {code: long-qt, text: Long QT interval, severity: abnormal, when: qtc > long_qtc}
