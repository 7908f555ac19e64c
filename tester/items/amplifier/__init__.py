"""Tests of the signal path: gain, response, noise, rejection, overload and time base."""
