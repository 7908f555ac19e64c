"""The jobs: a run, a run that is resumed or judged again, the line, the generator by hand."""
