"""`qualify`: evidence that this installation measures and judges correctly."""
