"""Look-alikes of the pages that ECG machines print, drawn from a known recording.

Every writer takes `leads`, a mapping from lead name to samples in mV, and their `rate` in Hz,
and returns the bytes of a PDF. They share no code with the reader.
"""
