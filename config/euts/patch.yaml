# A compliant one-lead patch or handheld. Its two electrodes go to RA and LA, and RL stays free.
format: 1
title: Simulated one-lead patch recorder

leads: [I]
rate: 200 Hz
gains: [5 mm/mV, 10 mm/mV, 20 mm/mV]
features: [no-rl, narrow-band, pace-recording]
settling:
  steady: true
  offset_range: 400 mV  # more than this overloads it
declares:
  smallest-feature: yes
capture:
  driver: simulated

simulation:
  earth_capacitance: 2 pF  # small and on a battery; all its mains current flows through the inputs
  input_capacitance: 100 pF
  noise: 2 uVrms
  lowpass: 70 Hz
  resolution: 5 uV
  pace_threshold: 0.08 mV
  pace_mark: 1 mV
