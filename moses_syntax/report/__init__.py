"""Scores, significance and tables."""
