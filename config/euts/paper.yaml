# A machine that only prints or shows its trace. The operator makes its settings, reads heights in
# millimetres and types them. Steps that need the waveform are refused before the run.
# An example to copy and edit: it describes no real machine.
format: 1
title: Cardiograph read from paper

leads: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]
rate: 500 Hz  # from its manual
gains: [2.5 mm/mV, 5 mm/mV, 10 mm/mV, 20 mm/mV]
mains_filter: true

capture:
  driver: operator
  resolution: 0.1 mm  # how finely the operator reads; this takes a loupe

# Nothing watches the baseline settle, so the waits come from these.
settling:
  latency: 1.3 s
  time_constant: 3.2 s  # a 0.05 Hz high-pass
