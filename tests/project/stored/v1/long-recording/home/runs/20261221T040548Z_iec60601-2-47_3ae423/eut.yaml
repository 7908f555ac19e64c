format: 1
title: Simulated three-channel Holter recorder
leads: [II]
rate: 250 Hz
gains: [5 mm/mV, 10 mm/mV, 20 mm/mV]
mains_filter: false
features: [pace-recording, beat-labels]
declares:
  smallest-feature: 'yes'
codes: {}
serial_pattern: ''
settling:
  latency: 1.3 s
  time_constant: 0.3 s
  longest_wait: 3 min
  steady: true
  hasten: true
capture:
  driver: recording
controls:
  driver: simulated
simulation:
  gain_error: 0 %
  gain_error_at: {}
  clock_error: 20 ppm
  crosstalk: 500 ppm
  input_resistance: 100 Mohm
  input_capacitance: 0.3 nF
  cmrr: 85 dB
  noise: 3 uVrms
  highpass: 0.05 Hz
  lowpass: 80 Hz
  notch: null
  mains_filter_frequency: 50 Hz
  offset_range: 500 mV
  output_range: 20 mV
  resolution: 2.5 uV
  delay: 60 ms
  pace_blanking: true
  pace_recovery: 4 ms
  pace_mark: 1 mV
  pace_threshold: 80 uV
  st_highpass: null
  mains_filter_q: 35.0
  gain_drift: 0 %
  skew: 0 s
  indicator_error: 0 %
  indicates_inoperable: true
  overload_recovery: 0 s
  overload_damage: 0 %
  switch_recovery: 0.3 s
  rate_meter: false
  qrs_threshold: 210 uV
  refractory: 150 ms
  t_wave_rejection: true
  rate_error: 0 %
  lowest_rate: 0 /min
  alarm_delay: 2 s
  sync_delay: 15 ms
  interval_bias: {}
  amplitude_bias: 0 mV
  missed_beats: 0 %
  thresholds: {}
  unsaid: []
  dead: []
  swapped: []
  firmware: null
  seed: 1
  spread: false
