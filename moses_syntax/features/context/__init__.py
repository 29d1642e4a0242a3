"""A lexicon that scores target words and word pairs given the whole source sentence."""
