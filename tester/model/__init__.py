"""The plain data of a run, such as trials, measurements and results, and its wording."""
