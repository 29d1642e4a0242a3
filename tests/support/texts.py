"""The text layer alone, with the decoder's words given by hand."""

from converters.documents.messages import message
from converters.documents.segment import Segment, content_of, spelled
from converters.documents.text import text_document
from converters.languages import Direction, Language
from moses_syntax.text import sentences
from moses_syntax.text.cutters import cutter
from moses_syntax.text.draft import Word
from moses_syntax.text.finishing import Source, finish
from moses_syntax.text.style import Style
from moses_syntax.text.tokens import tokenised
from support.documents import filled_with, segments_of


def segment(text):
    return message(Segment(content_of([text]))).segments[0]


def sentences_of(text, code="en"):
    pieces = sentences.split(segment(text).content, Language(code))
    return [spelled(piece.content) for piece in pieces if piece.is_sentence]


def tokens_of(text, code="en", habits=None):
    style = Style(Language(code), habits or {})
    return tokenised(segment(text), style.cutter, style.letters)


def finished(source, output, links="", code="de", habits=None):
    """`source` is English, and `links` are as in an alignment file."""
    points = [tuple(map(int, point.split("-"))) for point in links.split()]
    words = [
        Word(word, tuple(i for i, at in points if at == j)) for j, word in enumerate(output.split())
    ]
    tokens, style = tokens_of(source), Style.of(Language(code), habits or {})
    return spelled(finish(Source(tokens, tokens.words, Style(Language("en"), {})), words, style)[0])


def copied(text, code):
    """Down to words and back, with a decoder that copies each word."""
    language, document = Language(code), text_document(text)
    style = Style(language, {})

    def sentence(content):
        tokens = tokenised(Segment(content), cutter(language, ""))
        words = [Word(word, (i,)) for i, word in enumerate(tokens.words)]
        return finish(Source(tokens, tokens.words, style), words, style).content

    def whole(content):
        pieces = sentences.split(content, language)
        found = [sentence(piece) if is_sentence else piece for piece, is_sentence in pieces]
        return sentences.joined(found, Direction(language, language))

    return filled_with(document, [whole(segment.content) for segment in segments_of(document)])
