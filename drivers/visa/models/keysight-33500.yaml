# Keysight 33500 series function generators, output 1.
format: 1
role: mains
identity: ["Agilent*,335*", "Keysight*,335*"]
maximum: 20 Vpp
output_off: {send: OUTP1 0, ask: "OUTP1?", expect: 0}
setup:
  # First, since it rescales the voltages. Left at 50, the fixture would get twice as much.
  - {send: "OUTP1:LOAD INF", ask: "OUTP1:LOAD?", expect: 9.9E37}
  - {send: "SOUR1:FUNC SIN", ask: "SOUR1:FUNC?", expect: SIN}
  - {send: "SOUR1:VOLT:UNIT VRMS", ask: "SOUR1:VOLT:UNIT?", expect: VRMS}
  - {send: "SOUR1:VOLT:OFFS 0", ask: "SOUR1:VOLT:OFFS?", expect: 0}
frequency: {send: "SOUR1:FREQ {hertz}", ask: "SOUR1:FREQ?", expect: "{hertz}"}
amplitude: {send: "SOUR1:VOLT {vrms}", ask: "SOUR1:VOLT?", expect: "{vrms}"}
output_on: {send: OUTP1 1, ask: "OUTP1?", expect: 1}
