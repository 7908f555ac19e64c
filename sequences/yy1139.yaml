# It follows AAMI EC11, as we recall. The clauses are those of IEC 60601-2-25.
format: 1
title: YY 1139-2013, diagnostic electrocardiographs (superseded)
superseded_by: GB 9706.225-2021
extends: aami-ec11

steps:
  - {id: cmrr, with: {frequencies: 50 Hz}}
  - {id: overload-tolerance, with: {frequency: 50 Hz}}
  - {id: input-impedance, unconfirmed: [that it follows AAMI EC11]}
  - {id: crosstalk, unconfirmed: [the stimulus, that it follows AAMI EC11]}
  - id: pacemaker-visibility
    unconfirmed: [the limit of the baseline's shift, that it follows AAMI EC11]
  - {id: ec11-inspection, unconfirmed: [that it follows AAMI EC11]}
