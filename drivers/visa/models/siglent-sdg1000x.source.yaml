# Siglent SDG1000X series, output 1, as the source on the switch box.
# These commands have not met the real instrument.
format: 1
role: source
identity: "*Siglent*,SDG1*X*"
minimum: 4 mVpp
maximum: 20 Vpp
error: "*ESR?"  # it has no error queue
output_off: {send: "C1:OUTP OFF", ask: "C1:OUTP?", expect: "C1:OUTP,OFF"}
output_on: {send: "C1:OUTP ON", ask: "C1:OUTP?", expect: "C1:OUTP,ON"}
setup:
  # First, since it rescales the voltages. Left at 50, the EUT would get twice as much.
  - {send: "C1:OUTP LOAD,HZ", ask: "C1:OUTP?", expect: "LOAD,HZ"}
sine:
  - {send: "C1:BSWV WVTP,SINE", ask: "C1:BSWV?", expect: "WVTP,SINE"}
square:
  - {send: "C1:BSWV WVTP,SQUARE", ask: "C1:BSWV?", expect: "WVTP,SQUARE"}
triangle:
  - {send: "C1:BSWV WVTP,RAMP", ask: "C1:BSWV?", expect: "WVTP,RAMP"}
  - {send: "C1:BSWV SYM,50", ask: "C1:BSWV?", expect: "SYM,50"}
frequency: {send: "C1:BSWV FRQ,{hertz}", ask: "C1:BSWV?", expect: "FRQ,{hertz}"}
levels:
  - {send: "C1:BSWV AMP,{vpp}", ask: "C1:BSWV?", expect: "AMP,{vpp}"}
  - {send: "C1:BSWV OFST,{offset}", ask: "C1:BSWV?", expect: "OFST,{offset}"}
pulse:
  - {send: "C1:BSWV WVTP,PULSE", ask: "C1:BSWV?", expect: "WVTP,PULSE"}
  - {send: "C1:BSWV FRQ,{hertz}", ask: "C1:BSWV?", expect: "FRQ,{hertz}"}
  - {send: "C1:BSWV WIDTH,{width}", ask: "C1:BSWV?", expect: "WIDTH,{width}"}
  - {send: "C1:BSWV HLEV,{high}", ask: "C1:BSWV?", expect: "HLEV,{high}"}
  - {send: "C1:BSWV LLEV,{low}", ask: "C1:BSWV?", expect: "LLEV,{low}"}
upload:
  memory: 16384
  codes: [-32768, 32767]
  form: bare
  last: "C1:WVDT WVNM,ECG,WAVEDATA,"
samples:
  - {send: "C1:ARWV NAME,ECG", ask: "C1:BSWV?", expect: "WVTP,ARB"}
  - {send: "C1:BSWV FRQ,{hertz}", ask: "C1:BSWV?", expect: "FRQ,{hertz}"}
