"""Scores of the target tree (Mi and Liu 2010, section 4.1)."""
