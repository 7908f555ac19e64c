# It follows the performance part of AAMI EC13. The clauses are those of IEC 60601-2-27.
format: 1
title: YY 1079-2008, ECG monitors (superseded)
superseded_by: GB 9706.227-2021
extends: aami-ec13

steps:
  - {id: cmrr, with: {frequencies: 50 Hz}}

  - id: mains-tolerance
    with:
      source: qrs-t(heart_rate=80 /min) + sine(amplitude=100 uVpp, frequency=50 Hz, on=RA)
