"""The pairs that a model remembers: exact matches, near matches, and rules from what it learnt."""
