"""The YAML files that users write: sequences, stations and EUT profiles."""
