"""The reference measurement program: beats, wave boundaries, amplitudes and intervals."""
