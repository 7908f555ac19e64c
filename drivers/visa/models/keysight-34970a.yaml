# Keysight 34970A and 34972A switch units. The hundreds digit of a channel is its slot.
format: 1
role: relays
identity: ["HEWLETT-PACKARD,34970A,*", "Agilent*,3497[02]A,*", "Keysight*,3497[02]A,*"]
done: ROUT:DONE?
open: ROUT:OPEN (@{channels})
close: ROUT:CLOS (@{channels})
closed: ROUT:CLOS? (@{channels})
