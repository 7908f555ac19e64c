# It adopts IEC 60601-2-47:2012 with changes, which its foreword lists and we have not seen. These
# are the IEC tests on 50 Hz mains.
format: 1
title: YY 9706.247-2021, ambulatory ECG systems
extends: iec60601-2-47

steps:
  - id: cmrr
    sweep:
      - {source: 8 Vpp, frequencies: 50 Hz}
      - {source: 1.422 Vpp, frequencies: 100 Hz}
