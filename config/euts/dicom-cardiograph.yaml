# A cardiograph that takes its orders from a DICOM worklist and stores its records by DICOM. The
# operator makes its settings, and is told when to record. An example to copy and edit: it describes
# no real machine.
format: 1
title: Cardiograph that sends DICOM

leads: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]
rate: 500 Hz
gains: [2.5 mm/mV, 5 mm/mV, 10 mm/mV, 20 mm/mV]
mains_filter: true

capture:
  driver: dicom
  address: 127.0.0.1  # write this computer's address on the EUT's network
  port: 11112
  title: ECGTESTER  # the AE title that the EUT calls, for the worklist and for storage
  # sender: 192.0.2.20  # the EUT's address; any other is then turned away
  length: 10 s  # of one record; steps that need more in one piece are refused
  timeout: 120 s  # for the record to arrive, once its length has passed
  # If the machine sends its printout and no waveform:
  # records: pdf
  # page_rate: 500 Hz
  # page_step: 5 uV
