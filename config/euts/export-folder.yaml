# A machine that exports each recording to a folder. The operator makes its settings, and is told
# when to record. An example to copy and edit: it describes no real machine.
format: 1
title: Cardiograph that exports files

leads: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]
rate: 500 Hz
gains: [2.5 mm/mV, 5 mm/mV, 10 mm/mV, 20 mm/mV]
mains_filter: true

capture:
  driver: folder
  path: ~/ecg-exports  # a relative path starts beside this file
  pattern: "*.hea"
  length: 15 s  # of one export; steps that need more in one piece are refused
  timeout: 60 s  # for the export to arrive, once its length has passed
  # If the files do not use the leads' usual names:
  # map: {CH1: I, CH2: II}
  # If a command makes the machine record from that moment, and then export:
  # trigger: {port: COM3, baud: 9600, send: "REC\r\n", reply: OK}
