format: 1
name: bench-1
title: ''
fixture:
  electrodes: [RA, LA]
  shared_output: false
generator:
  driver: simulated
  rate: 10 kHz
  range: 10 V
  bits: 16
relays:
  driver: simulated
mains: null
meter:
  driver: simulated
loopback:
  driver: simulated
care:
  calibration_days: 365
  selfcheck_every: 24 h
simulation:
  gain_error:
    LA: 2 %
  offset: {}
  swapped: []
  stuck_on: []
  stuck_off: []
  ct_error: 0 %
  cable_open: []
  cable_shorted: []
  cable_crossed: []
  cable_resistance: {}
  mains_pickup: 0 F
  mains_voltage: 230 Vrms
  mains_frequency: 50 Hz
  speed: null
