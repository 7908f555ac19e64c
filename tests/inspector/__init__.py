"""An inspector that applies each clause by brute force, and shares no code with the items.

`steps` reads the sequences, `machine` and `behaviours` describe random machines, `drive` plays
signals into one, `clauses/` holds the clauses, and `pairs` compares them with the product.
"""
