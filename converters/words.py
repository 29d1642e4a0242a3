"""The words of a tokenised sentence."""

Words = tuple[str, ...]


def split_words(line: str) -> Words:
    """Split at space, tab and CR, and at nothing else: that is how KenLM reads an ARPA file."""
    return tuple(filter(None, line.replace("\t", " ").replace("\r", " ").split(" ")))
