# A compliant three-channel Holter recorder, read as it records. For a real one see long-recording.
format: 1
title: Simulated three-channel Holter recorder

leads: [II, V1, V5]
rate: 500 Hz
gains: [5 mm/mV, 10 mm/mV, 20 mm/mV]
features: [pace-recording, beat-labels, st-deviation]
settling:
  steady: true
declares:
  smallest-feature: yes
  st-accuracy: 50 uV  # this simulated maker's claims, and no figures of a standard
  hrv-accuracy: 10 ms
capture:
  driver: simulated

simulation:
  cmrr: 85 dB
  noise: 3 uVrms
  lowpass: 80 Hz
  resolution: 2.5 uV
  pace_threshold: 0.08 mV
  pace_mark: 1 mV
