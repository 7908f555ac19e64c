# Keysight 34461A multimeter. CONF comes first, as it resets the filter and the input impedance.
format: 1
role: meter
identity: ["Agilent*,34461A,*", "Keysight*,34461A,*"]
dc:
  - {send: "CONF:VOLT:DC AUTO", ask: "FUNC?", expect: VOLT}
  - {send: "VOLT:DC:NPLC 10", ask: "VOLT:DC:NPLC?", expect: 10}
  - {send: "VOLT:IMP:AUTO ON", ask: "VOLT:IMP:AUTO?", expect: 1}
ac:
  - {send: "CONF:VOLT:AC AUTO", ask: "FUNC?", expect: "VOLT:AC"}
  - {send: "VOLT:AC:BAND 20", ask: "VOLT:AC:BAND?", expect: 20}
read: READ?
reading_time: 5 s
