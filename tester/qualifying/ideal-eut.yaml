# Each case of `ecgtester qualify` gives this machine one property whose effect can be worked out.
format: 1
title: Simulated machine with next to no faults of its own
leads: [I, II]
rate: 500 Hz
settling: {steady: true}
capture: {driver: simulated}
simulation:
  crosstalk: 0 %
  noise: 0.5 uVrms
  input_capacitance: 300 pF
