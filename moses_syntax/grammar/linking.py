"""How surely the corpus links a word, and so what it costs a rule to leave that word unlinked."""

SURE = 0.1  # the share under which a word must not be left unlinked
RARE = 5  # occurrences at most
_USUAL, _USUAL_WEIGHT = 0.03, 200  # the share of rare words where the links are good
_PRIOR_WEIGHT = 20


def share_of_rare_words(seen: int, linked: int) -> float:
    """Takes their sums. Where the aligner misses many, an unlinked one proves little."""
    return (seen - linked + _USUAL * _USUAL_WEIGHT) / (seen + _USUAL_WEIGHT)


def unlinked_share(seen: float, linked: float, prior: float = _USUAL) -> float:
    """Gives the chance that an occurrence of the word has no counterpart. `prior` is that of rare
    words."""
    return (seen - linked + prior * _PRIOR_WEIGHT) / (seen + _PRIOR_WEIGHT)
