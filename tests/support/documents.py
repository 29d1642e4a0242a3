"""A document's way to its segments and back, without the pipeline."""

from itertools import islice

from converters.documents.document import Answer
from converters.documents.messages import message


def segments_of(document):
    """With all their codes. A gap may have several, as an ICU message has for its branches."""
    return [segment for source in document.sources for segment in message(source).segments]


def filled_with(document, translations):
    """Takes a translation of each of `segments_of`."""
    waiting, messages = iter(translations), map(message, document.sources)
    found = (own.assembled(list(islice(waiting, len(own.segments)))) for own in messages)
    return document.answered(map(Answer, found))
