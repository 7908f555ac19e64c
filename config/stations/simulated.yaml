# The default station: a generator, the test fixture, a mains source and a meter, all simulated.
format: 1
title: Simulated bench

fixture:
  witnesses: true # the relays with which a run proves its stimulus
  small_pace: true # the attenuator for pace pulses up to 10 mV
generator:
  driver: simulated
  rate: 10 kHz
  range: 10 V
  bits: 16
relays:
  driver: simulated
mains:
  driver: simulated
meter: # for `ecgtester calibrate`
  driver: simulated
loopback: # for `ecgtester selfcheck`
  driver: simulated
readback: # the sense line, point B and the relays' second poles
  driver: simulated

simulation:
  # Stray capacitance from the room's wiring to each lead wire. Try 0.01 pF.
  mains_pickup: 0 pF
  mains_voltage: 230 Vrms
  mains_frequency: 50 Hz
  # 100 % is real time; null is as fast as the computer can go.
  speed: null
  # Faults for `selfcheck` to find, such as:
  # gain_error: {RA: 2 %}
  # stuck_on: [z51-LA]
  # contact_open: [s0]
  # dead: [battery-RA]
