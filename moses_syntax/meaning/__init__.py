"""Whether a translation keeps its meaning: negation, the checks, doubts and confidence."""
