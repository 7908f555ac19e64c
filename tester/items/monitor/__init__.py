"""Tests of what a monitor makes of the signal: its heart rate, alarms and sync pulse."""
