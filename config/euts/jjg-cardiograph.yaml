# A cardiograph that meets JJG 1041. Unlike `cardiograph` it shows a heart rate, and its time constant
# is 4 s: a high-pass at 0.05 Hz has 3.18 s, just short of the 3.2 s that the regulation asks for.
format: 1
title: Simulated 12-lead cardiograph with a rate display

leads: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]
rate: 500 Hz
gains: [5 mm/mV, 10 mm/mV, 20 mm/mV]
mains_filter: true
settling:
  time_constant: 4 s
  steady: true
capture:
  driver: simulated

simulation:
  highpass: 0.04 Hz
  noise: 1.5 uVrms
  rate_meter: true
