"""Sentence pairs and their word alignments."""
