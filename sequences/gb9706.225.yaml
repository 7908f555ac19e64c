# It adopts IEC 60601-2-25:2011 with changes, which its foreword lists and we have not seen. These
# are the IEC tests on 50 Hz mains. One source reads test A as +10/-30 %; the stricter ±10 % is kept.
format: 1
title: GB 9706.225-2021, diagnostic electrocardiographs
extends: iec60601-2-25

steps:
  - {id: cmrr, with: {frequencies: 50 Hz}}
