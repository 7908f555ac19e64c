# It adopts IEC 60601-2-47:2001, as we recall. The clauses are those of the edition of 2012.
format: 1
title: YY 0885-2013, ambulatory ECG systems (superseded)
superseded_by: YY 9706.247-2021
extends: iec60601-2-47

steps:
  - id: cmrr
    sweep:
      - {source: 8 Vpp, frequencies: 50 Hz}
      - {source: 1.422 Vpp, frequencies: 100 Hz}
