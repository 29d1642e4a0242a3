"""Words without a parser: as Moses splits them, or by a dictionary where there are no spaces."""

import threading
from collections.abc import Callable, Sequence
from functools import cache

from converters.errors import missing_extra
from converters.languages import Language

Tokeniser = Callable[[str], Sequence[str]]

HYPHEN = "@-@"  # one that stood inside a word


@cache
def tokeniser(language: Language) -> Tokeniser:
    if language.has_spaces:
        from sacremoses import MosesTokenizer

        moses = MosesTokenizer(language.code)
        return lambda text: moses.tokenize(text, aggressive_dash_splits=True, escape=False)
    try:
        return _chinese() if language.code == "zh" else _japanese()
    except ImportError:
        raise missing_extra(f"cutting {language.name} into words", language.code) from None


def _chinese() -> Tokeniser:
    import rjieba

    cut: Tokeniser = rjieba.cut
    return cut


def _japanese() -> Tokeniser:
    import fugashi
    import unidic_lite

    folder, lock = unidic_lite.DICDIR, threading.Lock()
    tagger = fugashi.GenericTagger(f'-Owakati -r "{folder}/mecabrc" -d "{folder}"')

    def cut(text: str) -> Sequence[str]:
        with lock:
            return str(tagger.parse(text)).split()

    return cut
