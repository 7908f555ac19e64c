# A compliant 12-lead cardiograph. Change a property here, or with --set "eut.NAME=VALUE".
format: 1
title: Simulated 12-lead cardiograph

leads: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]
rate: 500 Hz
gains: [2.5 mm/mV, 5 mm/mV, 10 mm/mV, 20 mm/mV]
mains_filter: true
features: [interval-measurement, amplitude-measurement, interpretation, late-potentials]
settling:
  steady: true
  offset_range: 400 mV  # more than this overloads it
# What inspections would otherwise ask the operator.
declares:
  lead-names: yes
  filter-indicated: yes
  skew: 0 us
  resolution: 1 uV
  record-identified: yes
  patient-identified: yes
  time-markers: yes
  ruling: yes
  measurement-rules: yes
  baseline-return: yes
  hysteresis: 0 mm
  calibration-pulse: yes
  patient-currents: yes
capture:
  driver: simulated

simulation:
  gain_error: 0 %
  clock_error: 20 ppm
  crosstalk: 0.05 %
  input_resistance: 100 Mohm
  input_capacitance: 300 pF
  cmrr: 105 dB
  noise: 2 uVrms
  highpass: 0.05 Hz
  lowpass: 170 Hz
  notch: null
  offset_range: 500 mV
  pace_recovery: 4 ms
  delay: 60 ms
  dead: []
  swapped: []
  firmware: null
