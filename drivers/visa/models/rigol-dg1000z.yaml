# Rigol DG1022Z, DG1032Z and DG1062Z function generators, output 1.
format: 1
role: mains
identity: "Rigol*,DG10??Z,*"
maximum: 20 Vpp
output_off: {send: ":OUTP1:STAT OFF", ask: ":OUTP1:STAT?", expect: ["OFF", 0]}
setup:
  # First, since it rescales the voltages. Left at 50, the fixture would get twice as much.
  - {send: ":OUTP1:IMP INF", ask: ":OUTP1:IMP?", expect: 9.9E37}
  - {send: ":SOUR1:FUNC SIN", ask: ":SOUR1:FUNC?", expect: SIN}
  - {send: ":SOUR1:VOLT:UNIT VPP", ask: ":SOUR1:VOLT:UNIT?", expect: VPP}
  - {send: ":SOUR1:VOLT:OFFS 0", ask: ":SOUR1:VOLT:OFFS?", expect: 0}
frequency: {send: ":SOUR1:FREQ {hertz}", ask: ":SOUR1:FREQ?", expect: "{hertz}"}
amplitude: {send: ":SOUR1:VOLT {vpp}", ask: ":SOUR1:VOLT?", expect: "{vpp}"}
output_on: {send: ":OUTP1:STAT ON", ask: ":OUTP1:STAT?", expect: ["ON", 1]}
