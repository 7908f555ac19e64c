# It adopts IEC 60601-2-27:2011 with changes, which its foreword lists and we have not seen. The one
# that we know is in the circuit for defibrillation. These are the IEC tests on 50 Hz mains.
format: 1
title: GB 9706.227-2021, ECG monitors
extends: iec60601-2-27

steps:
  - {id: cmrr, with: {frequencies: 50 Hz}}
  - {id: baseline-reset, with: {overload_frequencies: 50 Hz}}
