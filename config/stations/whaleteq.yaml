# WhaleTeq's SECG 5.0, MECG 2.0 and CMRR 3.0+. Remove the lines of any box that you lack.
# None of these drivers has met the real box. See docs/whaleteq.md.
# Never connect a tester to a person.
format: 1
title: WhaleTeq SECG 5.0, MECG 2.0 and CMRR 3.0+

sources:
  secg:
    driver: secg-5
    library: SECG50x64.dll  # your copy, from the maker's SDK; beside this file, or a full path
    port: COM5  # a placeholder: copy yours from the Device Manager
    # certificate: 2026-03-31  # the day of its last calibration, for the record

  mecg:
    driver: mecg-2
    library: MECG20x64.dll
    port: COM6  # a placeholder

  cmrr:  # you set it in the maker's program, as you are told
    driver: by-hand
    panel: cmrr-3
