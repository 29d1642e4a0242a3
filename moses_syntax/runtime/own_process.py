"""Savings that change the whole interpreter, and so are only for processes that we start."""

import atexit
import gc

from converters.parsing.with_spacy import SpacyParser


def economise() -> None:
    """Few of our objects are in cycles, but a parser has a million for each collection to visit."""
    gc.set_threshold(100_000, 10, 10)
    atexit.register(gc.freeze)
    SpacyParser.may_hide_torch = True
