"""Tests with pacemaker pulses."""
