format: 1
title: ''
eut: eut.yaml
screen: false
alternatives: []
steps:
  - id: gain
    item: sensitivity
    title: ''
    clause: ''
    unconfirmed: []
    prompt: ''
    needs: []
    unless: []
    with:
      amplitude: 1 mVpp
      frequency: 10 Hz
      gain: 10 mm/mV
    sweep: null
    limits:
      deviation: 5 %
    retry:
      attempts: 1
      when: [error]
    stop_on_failure: false
    guard: 0 %
    marginal: 0 %
