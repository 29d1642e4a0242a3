"""Units smaller than words: learnt pieces, and a parser's lemmas and features."""
