"""A tester that the operator sets by hand, from prompts in the words of its panel."""
