# A recorder, such as a Holter, that gives one file at the end. Start it, run the sequence, and then:
#   ecgtester judge RUN --recording FILE
# An example to copy and edit: it describes no real machine.
format: 1
title: Recorder that gives one long file

leads: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]  # those in the file
rate: 500 Hz
# The operator is asked to make these settings. List only those that your recorder has.
gains: [2.5 mm/mV, 5 mm/mV, 10 mm/mV, 20 mm/mV]
mains_filter: true

capture:
  driver: recording

# Nothing watches the baseline settle, so the waits come from these.
settling:
  latency: 1.3 s
  time_constant: 3.2 s  # a 0.05 Hz high-pass
