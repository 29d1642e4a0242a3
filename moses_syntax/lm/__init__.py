"""Language models: estimating them, and opening their files."""
