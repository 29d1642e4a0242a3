"""A pipeline of spaCy as a parser."""

import importlib.util
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, ClassVar

from converters.errors import InputError, missing_extra
from converters.parsing.parser import BATCH, Parser
from converters.parsing.rows import Rows, rows_of
from converters.words import Words

_SIZES = "lg", "md", "sm"  # of pipelines, the best first
_LEMMATISER = "lemmatizer"  # it is slow to load, and seldom needed


class SpacyParser(Parser):
    # spaCy loads torch if it is there, which takes seconds and 200 MB. Once it has found none, no
    # pipeline of this process can use torch, so only the owner of the process may allow this.
    may_hide_torch: ClassVar = False

    def __init__(self, name: str) -> None:
        super().__init__()
        hides = self.may_hide_torch and "torch" not in sys.modules and _needs_no_torch(name)
        try:
            with _hidden("torch") if hides else nullcontext():
                import spacy
        except ImportError:
            raise missing_extra("--parser", "parse") from None
        try:
            self.pipeline: Any = spacy.load(name, exclude=["ner", _LEMMATISER])
        except (OSError, ValueError, TypeError, AttributeError):
            raise InputError(
                f"--parser spacy:{name}: spaCy cannot load this pipeline; "
                f"install it with `python -m spacy download {name}`, or name its folder"
            ) from None
        except ImportError as error:
            raise InputError(f"--parser spacy:{name}: {' '.join(str(error).split())}") from None
        assigned = (self.pipeline.get_pipe_meta(pipe).assigns for pipe in self.pipeline.pipe_names)
        if not any("token.dep" in values for values in assigned):
            cure = "choose one that has"
            raise InputError(f"--parser spacy:{name}: this pipeline has no parser; {cure}")
        self.version, self._lacks_lemmas = self.pipeline.meta["version"], True

    def add_lemmas(self) -> None:
        """The pipeline is loaded again with the same vocabulary, which holds most of its memory."""
        import spacy

        with self._lock:
            if self._lacks_lemmas:
                own = self.pipeline
                self.pipeline = spacy.load(own.path, vocab=own.vocab, exclude=["ner", "vocab"])
                self._lacks_lemmas = False

    @staticmethod
    def is_installed(name: str) -> bool:
        return name in _pipelines()

    @staticmethod
    def installed_for(language: str) -> str | None:
        def rank(name: str) -> list[bool]:
            return [size not in name.split("_") for size in _SIZES]

        names = (name for name in _pipelines() if re.match(rf"{language}_(core|dep)_", name))
        best = min(sorted(names), key=rank, default=None)
        return best if importlib.util.find_spec("spacy") else None

    def _forgetting(self) -> AbstractContextManager[object]:
        """Or else its vocabulary grows with every new word. spaCy can do that from 3.8 on."""
        zone: AbstractContextManager[object] = getattr(self.pipeline, "memory_zone", nullcontext)()
        return zone

    def _words(self, text: str) -> list[str]:
        with self._forgetting():
            return [token.text for token in self.pipeline.make_doc(text)]

    def _parse(self, sentences: list[Words]) -> list[Rows]:
        from spacy.tokens import Doc

        def document(words: Words) -> Any:
            spaced = self.pipeline.lang not in ("zh", "ja")
            spaces = [spaced and (word[0].isalnum() or word in "(“") for word in words[1:]]
            return Doc(self.pipeline.vocab, list(words), [*spaces, False])

        return self._trees(map(document, sentences))

    def parse_lines(self, lines: Sequence[str]) -> list[Rows]:
        with self._lock:
            return self._trees(map(self.pipeline.make_doc, lines))

    def _trees(self, documents: Iterable[Any]) -> list[Rows]:
        def unsplit(document: Any) -> Any:
            for token in document[1:]:
                token.is_sent_start = False
            return document

        with self._forgetting():
            return list(map(rows_of, self.pipeline.pipe(map(unsplit, documents), batch_size=BATCH)))


def _needs_no_torch(name: str) -> bool:
    """Nor may any other pipeline that this process could open."""
    installed = _pipelines()
    return name in installed and all(own.endswith(_SIZES) for own in installed)


@contextmanager
def _hidden(module: str) -> Iterator[None]:
    sys.modules[module] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules[module]


def _pipelines() -> set[str]:
    from importlib.metadata import entry_points  # slow, and an exact match needs no parser

    return entry_points(group="spacy_models").names
