"""The face that `import ecgtester` shows."""
