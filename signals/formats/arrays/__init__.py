"""Files of named arrays: MATLAB's and NumPy's."""
