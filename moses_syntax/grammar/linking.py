"""How surely the corpus links a word, and so what it costs a rule to leave that word unlinked."""

SURE = 0.1  # the share under which a word must not be left unlinked
_PRIOR, _PRIOR_WEIGHT = 0.03, 20  # so a rare word is taken for one that is nearly always linked


def unlinked_share(seen: float, linked: float) -> float:
    """Gives the chance that an occurrence of the word has no counterpart."""
    return (seen - linked + _PRIOR * _PRIOR_WEIGHT) / (seen + _PRIOR_WEIGHT)
