# A machine that saves each report as a vector PDF. The operator makes its settings, and is told
# when to record. An example to copy and edit: it describes no real machine.
format: 1
title: Cardiograph that prints PDFs

leads: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]
rate: 500 Hz
gains: [5 mm/mV, 10 mm/mV, 20 mm/mV]
mains_filter: true

capture:
  driver: folder
  path: ~/ecg-exports  # a relative path starts beside this file
  pattern: "*.pdf"
  length: 10 s  # of one report; steps that need more in one piece are refused
  # What a page can show, as `ecgtester inspect` gives it. Every PDF is checked against these.
  page_rate: 500 Hz  # points a second
  page_step: 4.88 uV  # at 10 mm/mV
  # If the columns follow one another in time, as in 3x4. A report in 12x1 allows more steps.
  # lead_length: 2.47 s
  # If a page does not state them:
  # speed: 25 mm/s
  # gain: 10 mm/mV
  # page_layout: 3x4+1
  # To refuse every report that is not of the bench's test patient:
  # page_text: BENCH-0001
