# For testing machines, not for diagnosing people. What differs from the adult set, up to 15 years.
format: 1
title: Children, from birth to 15 years
extends: adult

limits:
  bradycardia_rate:
    - {when: age < 1 d, value: 94 /min}
    - {when: age < 8 d, value: 100 /min}
    - {when: age < 1 mo, value: 115 /min}
    - {when: age < 3 mo, value: 124 /min}
    - {when: age < 1 y, value: 110 /min}
    - {when: age < 3 y, value: 98 /min}
    - {when: age < 8 y, value: 65 /min}
    - {value: 60 /min}
  tachycardia_rate:
    - {when: age < 1 d, value: 146 /min}
    - {when: age < 8 d, value: 176 /min}
    - {when: age < 3 mo, value: 191 /min}
    - {when: age < 1 y, value: 179 /min}
    - {when: age < 3 y, value: 164 /min}
    - {when: age < 5 y, value: 133 /min}
    - {when: age < 8 y, value: 116 /min}
    - {when: age < 12 y, value: 108 /min}
    - {value: 103 /min}
  sinus_axis: p_axis >= 0 deg and p_axis <= 90 deg
  first_degree_pr: 210 ms
  # From 130 ms at birth to 180 ms at 15; the steps between are our own.
  long_pr:
    - {when: age < 1 y, value: 130 ms}
    - {when: age < 5 y, value: 150 ms}
    - {when: age < 12 y, value: 165 ms}
    - {value: 180 ms}
  left_axis:
    - {when: age < 1 mo, value: 60 deg}
    - {when: age < 3 mo, value: 40 deg}
    - {when: age < 6 mo, value: 20 deg}
    - {value: 0 deg}
  right_axis:
    - {when: age < 6 d, value: 180 deg}
    - {when: age < 1 mo, value: 160 deg}
    - {value: 134 deg}
  fascicle_axis: -60 deg
  block_qrs:
    - {when: age < 1 y, value: 100 ms}
    - {value: 110 ms}
  st_elevation: 0.15 mV
  st_depression: 0.2 mV
  long_qtc: 460 ms

categories:
  av-conduction:
    unless: [atrial-flutter, mobitz-1, third-degree-av-block, ventricular-tachycardia]
    rules:
      - {code: long-pr, text: Long PR interval for the age, severity: borderline, when: pr > long_pr}
      - {code: first-degree-av-block, text: First-degree AV block, severity: abnormal, when: pr >= first_degree_pr}
  fascicles:
    unless: [lbbb, ventricular-tachycardia, third-degree-av-block]
    rules:
      - code: lafb
        text: Left anterior fascicular block
        severity: abnormal
        when: qrs_axis <= fascicle_axis and qrs_axis >= -90 deg
  right-ventricle:
    unless: [rbbb, lbbb, ventricular-tachycardia, third-degree-av-block]
    rules:
      - code: rvh
        text: Right ventricular hypertrophy
        severity: abnormal
        when: >
          V1.up > V1.down and (said(right-axis)
          or age >= 5 d and age < 5 y and V1.t_up > 0.1 mV
          or age >= 5 y and age < 9 y and V1.t_up > 0.15 mV)
  left-ventricle:
    unless: [rbbb, lbbb, ventricular-tachycardia, third-degree-av-block]
    rules:
      - code: lvh
        text: Left ventricular hypertrophy, by voltage
        severity: abnormal
        when: >
          V1.down > 2.5 mV or V2.down > 3.5 mV or V6.up > 2.3 mV or V1.down + V5.up > 4.5 mV
          or any(I, II, aVL, aVF, V5: up > 3 mV)
  t-waves:
    unless: [lbbb, rbbb, atrial-flutter, ventricular-tachycardia, third-degree-av-block]
    rules:
      - code: inverted-t
        text: Inverted T waves
        severity: borderline
        when: "count(I, II, aVF, V5, V6: t_down > 0.1 mV) >= 2"
  inferior-infarct: null
  lateral-infarct: null
  anterior-infarct: null
  posterior-infarct: null
