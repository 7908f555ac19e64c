# Keysight 33500 series, output 1, as the source on the switch box.
# These commands have not met the real instrument.
format: 1
role: source
identity: ["Agilent*,335*", "Keysight*,335*"]
minimum: 4 mVpp
maximum: 20 Vpp
output_off: {send: "OUTP1 0", ask: "OUTP1?", expect: "0"}
output_on: {send: "OUTP1 1", ask: "OUTP1?", expect: "1"}
setup:
  # First, since it rescales the voltages. Left at 50, the EUT would get twice as much.
  - {send: "OUTP1:LOAD INF", ask: "OUTP1:LOAD?", expect: 9.9E37}
  - {send: "SOUR1:VOLT:UNIT VPP", ask: "SOUR1:VOLT:UNIT?", expect: "VPP"}
sine:
  - {send: "SOUR1:FUNC SIN", ask: "SOUR1:FUNC?", expect: "SIN"}
square:
  - {send: "SOUR1:FUNC SQU", ask: "SOUR1:FUNC?", expect: "SQU"}
triangle:
  - {send: "SOUR1:FUNC TRI", ask: "SOUR1:FUNC?", expect: "TRI"}
frequency: {send: "SOUR1:FREQ {hertz}", ask: "SOUR1:FREQ?", expect: "{hertz}"}
levels:
  - {send: "SOUR1:VOLT {vpp}", ask: "SOUR1:VOLT?", expect: "{vpp}"}
  - {send: "SOUR1:VOLT:OFFS {offset}", ask: "SOUR1:VOLT:OFFS?", expect: "{offset}"}
pulse:
  - {send: "SOUR1:FUNC PULS", ask: "SOUR1:FUNC?", expect: "PULS"}
  - {send: "SOUR1:FUNC:PULS:PER {period}", ask: "SOUR1:FUNC:PULS:PER?", expect: "{period}"}
  - {send: "SOUR1:FUNC:PULS:WIDT {width}", ask: "SOUR1:FUNC:PULS:WIDT?", expect: "{width}"}
  - {send: "SOUR1:VOLT:HIGH {high}", ask: "SOUR1:VOLT:HIGH?", expect: "{high}"}
  - {send: "SOUR1:VOLT:LOW {low}", ask: "SOUR1:VOLT:LOW?", expect: "{low}"}
upload:
  memory: 65536  # the most that it takes as text
  codes: [-32767, 32767]
  form: text
  before: ["SOUR1:DATA:VOL:CLE"]
  last: "SOUR1:DATA:ARB:DAC ECG,"
samples:
  - {send: "SOUR1:FUNC:ARB ECG", ask: "SOUR1:FUNC:ARB?", expect: "ECG"}
  - {send: "SOUR1:FUNC ARB", ask: "SOUR1:FUNC?", expect: "ARB"}
  - {send: "SOUR1:FUNC:ARB:FILT OFF", ask: "SOUR1:FUNC:ARB:FILT?", expect: "OFF"}
  - {send: "SOUR1:FUNC:ARB:SRAT {rate}", ask: "SOUR1:FUNC:ARB:SRAT?", expect: "{rate}"}
