"""The reference measurement program finds beats, wave boundaries, amplitudes and intervals."""
