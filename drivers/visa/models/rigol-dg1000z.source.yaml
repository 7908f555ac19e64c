# Rigol DG1022Z, DG1032Z and DG1062Z, output 1, as the source on the switch box.
# These commands have not met the real instrument.
format: 1
role: source
identity: "Rigol*,DG10??Z,*"
minimum: 4 mVpp
maximum: 20 Vpp
output_off: {send: ":OUTP1:STAT OFF", ask: ":OUTP1:STAT?", expect: ["OFF", 0]}
output_on: {send: ":OUTP1:STAT ON", ask: ":OUTP1:STAT?", expect: ["ON", 1]}
setup:
  # First, since it rescales the voltages. Left at 50, the EUT would get twice as much.
  - {send: ":OUTP1:IMP INF", ask: ":OUTP1:IMP?", expect: 9.9E37}
  - {send: ":SOUR1:VOLT:UNIT VPP", ask: ":SOUR1:VOLT:UNIT?", expect: "VPP"}
sine:
  - {send: ":SOUR1:FUNC SIN", ask: ":SOUR1:FUNC?", expect: "SIN"}
square:
  - {send: ":SOUR1:FUNC SQU", ask: ":SOUR1:FUNC?", expect: "SQU"}
triangle:
  - {send: ":SOUR1:FUNC RAMP", ask: ":SOUR1:FUNC?", expect: "RAMP"}
  - {send: ":SOUR1:FUNC:RAMP:SYMM 50", ask: ":SOUR1:FUNC:RAMP:SYMM?", expect: "50"}
frequency: {send: ":SOUR1:FREQ {hertz}", ask: ":SOUR1:FREQ?", expect: "{hertz}"}
levels:
  - {send: ":SOUR1:VOLT {vpp}", ask: ":SOUR1:VOLT?", expect: "{vpp}"}
  - {send: ":SOUR1:VOLT:OFFS {offset}", ask: ":SOUR1:VOLT:OFFS?", expect: "{offset}"}
pulse:
  - {send: ":SOUR1:FUNC PULS", ask: ":SOUR1:FUNC?", expect: [PULS, PULSE]}
  - {send: ":SOUR1:FUNC:PULS:PER {period}", ask: ":SOUR1:FUNC:PULS:PER?", expect: "{period}"}
  - {send: ":SOUR1:FUNC:PULS:WIDT {width}", ask: ":SOUR1:FUNC:PULS:WIDT?", expect: "{width}"}
  - {send: ":SOUR1:VOLT:HIGH {high}", ask: ":SOUR1:VOLT:HIGH?", expect: "{high}"}
  - {send: ":SOUR1:VOLT:LOW {low}", ask: ":SOUR1:VOLT:LOW?", expect: "{low}"}
upload:
  memory: 2000000  # that of the DG1022Z; the others have 8 million
  codes: [0, 16383]
  form: block
  piece: 16384
  more: ":SOUR1:DATA:DAC16 VOLATILE,CON,"
  last: ":SOUR1:DATA:DAC16 VOLATILE,END,"
samples:
  - {send: ":SOUR1:FUNC:ARB:MODE SRATE", ask: ":SOUR1:FUNC:ARB:MODE?", expect: [SRATE, SRAT]}
  - {send: ":SOUR1:FUNC:ARB:SRATE {rate}", ask: ":SOUR1:FUNC:ARB:SRATE?", expect: "{rate}"}
