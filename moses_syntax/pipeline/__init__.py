"""The way of a segment down to an engine and back."""
