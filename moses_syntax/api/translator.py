"""A model that is loaded once, and translates often."""

from collections.abc import Iterable
from typing import Any, Self, overload

from converters.errors import InputError, Tally
from converters.io.paths import StrPath
from converters.parsing.rows import format_rows, rows_of, sentences_of
from moses_syntax.decode.config import NBest
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.inputs import InputOptions, text_pair
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.translation import Translation
from moses_syntax.runtime.ranges import check_range
from moses_syntax.runtime.workers import Resources


class Translator:
    """Threads may share it. A list is translated on `jobs` threads of its own.

    A text is what a file for `translate` would hold, or a document of spaCy or Stanza.
    """

    def __init__(
        self,
        model: StrPath,
        *,
        glossary: StrPath | None = None,
        engine: str = "native",
        pop_limit: int | None = None,
        jobs: int = 1,
        parser: str | None = None,
        format: str | None = None,
        encoding: str = "utf-8",
    ) -> None:
        if engine == "moses":
            raise InputError("a Translator runs in this process; choose native or reference")
        self._jobs, options = Resources(jobs).jobs, InputOptions(format, encoding, parser)
        decoding = Decoding(NBest(), engine, pop_limit)
        pipeline = Pipeline(Model.load(model), decoding, options, glossary)
        pipeline.loaded  # noqa: B018
        # The parser of raw text waits for the first sentence that the memory lacks.
        self._pipeline: Pipeline | None = pipeline if pipeline.text else pipeline.opened()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Frees the model, once the calls that are under way have ended."""
        self._pipeline = None

    @overload
    def translate(self, text: str) -> str: ...
    @overload
    def translate(self, text: Iterable[Any]) -> list[str]: ...
    @overload
    def translate(self, text: Any, *, details: bool) -> Any: ...
    def translate(self, text: Any, *, details: bool = False) -> Any:
        """Give a string for a string, and a list for a list. Line n of a string stays line n.

        With `details`, each translation is a dictionary, as `translate --details` prints it.
        """
        lists = self._lists(text, NBest(confidence=details))
        found = [best.details() if details else best.text for best, *_ in lists]
        return found[0] if _is_one(text) else found

    def learn(self, source: str, target: str, *, context: str = "") -> None:
        """Keep a translation in the model's folder. It comes back exactly from now on, and its
        words and phrases help other sentences. `context` is as a PO file's msgctxt."""
        self._opened().learner().learn_pair(text_pair(source, target, context))

    def forget(self, source: str, target: str = "", *, context: str = "") -> int:
        """Undo `learn` for this pair, or without a `target`, for every pair with this source.
        Return how many were forgotten."""
        pair = text_pair(source, target, context)
        return self._opened().learner().forget([("", [pair], Tally())])

    @overload
    def translate_n_best(
        self, text: str, n: int = 1, *, distinct: bool = False, alignment: bool = False
    ) -> list[Translation]: ...
    @overload
    def translate_n_best(
        self, text: Iterable[Any], n: int = 1, *, distinct: bool = False, alignment: bool = False
    ) -> list[list[Translation]]: ...
    def translate_n_best(
        self, text: Any, n: int = 1, *, distinct: bool = False, alignment: bool = False
    ) -> list[Translation] | list[list[Translation]]:
        """Up to `n` translations, best first, and for a list, so many of each item."""
        check_range("n", n, 1)
        lists = self._lists(text, NBest(n, distinct, steps=alignment, confidence=True))
        return lists[0] if _is_one(text) else lists

    def _opened(self) -> Pipeline:
        if not (pipeline := self._pipeline):
            raise InputError("this Translator is closed; make a new one")
        return pipeline

    def _lists(self, text: Any, wanted: NBest) -> list[list[Translation]]:
        pipeline = self._opened()

        def as_string(item: Any) -> str:
            if isinstance(item, str):
                return item
            if sentences_of(item) is None:
                cure = "give a string, a document of spaCy or Stanza, or a list of those"
                raise InputError(f"the input has a {type(item).__name__}; {cure}")
            return str(item.text) if pipeline.direction else format_rows(rows_of(item), 1)

        items = [text] if _is_one(text) else text
        return pipeline.answers(
            [pipeline.input.of_string(as_string(item)) for item in items], wanted, self._jobs
        )


def _is_one(text: Any) -> bool:
    is_list = isinstance(text, Iterable) and not isinstance(text, str | bytes)
    return not is_list or sentences_of(text) is not None
