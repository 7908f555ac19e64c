format: 1
name: simulated
title: Simulated bench
fixture:
  electrodes: [RA, LA, LL, V1, V2, V3, V4, V5, V6]
  shared_output: false
generator:
  driver: simulated
  rate: 10 kHz
  range: 10 V
  bits: 16
relays:
  driver: simulated
mains:
  driver: simulated
  maximum: 25 Vrms
meter:
  driver: simulated
loopback:
  driver: simulated
care:
  calibration_days: 365
  selfcheck_every: 24 h
simulation:
  gain_error: {}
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
