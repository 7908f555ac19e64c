"""The functions and classes for scripts, which `import ecgtester` makes public."""
