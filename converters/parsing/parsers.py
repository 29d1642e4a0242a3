"""The parsers that --parser can name: spaCy, UDPipe and Stanza."""

import importlib.metadata
import importlib.util
import os
import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from converters.errors import InputError, missing_extra
from converters.io.limits import MAX_WORDS
from converters.io.paths import check_readable
from converters.parsing.rows import Rows, rows_of, rows_of_words
from converters.words import Words, split_words

_BATCH = 128
_SIZES = "lg", "md", "sm"  # of spaCy's pipelines, the best first
_STANZA_LANGUAGE = re.compile(r"[a-z]{2,3}(-[a-z]+)?")


class Parser:
    """Threads may share it. A sentence is one tree, whatever the parser makes of its full stops."""

    version = ""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def words(self, text: str) -> list[str]:
        with self._lock:
            return self._words(text)

    def parse(self, sentences: Sequence[Words]) -> list[Rows]:
        with self._lock:
            parsed = iter(self._parse(filled) if (filled := list(filter(None, sentences))) else ())
        return [next(parsed) if words else [] for words in sentences]

    def parse_lines(self, lines: Sequence[str]) -> list[Rows]:
        return self.parse([tuple(self.words(line)) if line else () for line in lines])

    def _words(self, text: str) -> list[str]:
        raise NotImplementedError

    def _parse(self, sentences: list[Words]) -> list[Rows]:
        raise NotImplementedError


class _Spacy(Parser):
    def __init__(self, name: str) -> None:
        super().__init__()
        try:
            import spacy
        except ImportError:
            raise missing_extra("--parser", "parse") from None
        try:
            self.pipeline: Any = spacy.load(name, exclude=["ner", "lemmatizer"])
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
        self.version = self.pipeline.meta["version"]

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
            return list(
                map(rows_of, self.pipeline.pipe(map(unsplit, documents), batch_size=_BATCH))
            )


class _Udpipe(Parser):
    def __init__(self, path: str) -> None:
        super().__init__()
        try:
            from ufal import udpipe
        except ImportError:
            raise missing_extra("--parser udpipe:", "udpipe") from None
        check_readable(path)
        self.udpipe, self.model = udpipe, udpipe.Model.load(path)
        self.tokeniser = self.model and self.model.newTokenizer("presegmented")
        if not self.tokeniser:
            raise InputError(f"{path}: not a UDPipe 1 model with a tokeniser; name a .udpipe file")
        self._parse([("a",)])  # so that a missing part shows now

    def _words(self, text: str) -> list[str]:
        self.tokeniser.setText(text)
        words, sentence = [], self.udpipe.Sentence()
        while self.tokeniser.nextSentence(sentence):
            words += [word.form for word in sentence.words][1:]
        return words

    def _parse(self, sentences: list[Words]) -> list[Rows]:
        def tree(words: Words) -> Rows:
            sentence = self.udpipe.Sentence()
            for word in words:
                sentence.addWord(word)
            if not (self.model.tag(sentence, "") and self.model.parse(sentence, "")):
                raise InputError("this UDPipe model lacks a tagger or a parser; choose a whole one")
            found = [(w.form, w.upostag, w.xpostag, w.head, w.deprel) for w in sentence.words]
            return rows_of_words(found[1:])

        return list(map(tree, sentences))


class _Stanza(Parser):
    def __init__(self, language: str) -> None:
        super().__init__()
        try:
            import stanza
        except ImportError:
            raise missing_extra("--parser stanza:", "stanza") from None
        offline = {"download_method": None, "verbose": False}
        try:
            self.tokeniser = stanza.Pipeline(
                language, processors="tokenize", tokenize_no_ssplit=True, **offline
            )
            self.pipeline = stanza.Pipeline(
                language,
                processors="tokenize,pos,lemma,depparse",
                tokenize_pretokenized=True,
                **offline,
            )
        except (OSError, ValueError, KeyError):
            raise InputError(
                f"--parser stanza:{language}: Stanza cannot load its models; get them with "
                f"`python -c \"import stanza; stanza.download('{language}')\"`"
            ) from None
        self.version = stanza.__version__

    def _words(self, text: str) -> list[str]:
        return [word.text for sentence in self.tokeniser(text).sentences for word in sentence.words]

    def _parse(self, sentences: list[Words]) -> list[Rows]:
        return list(map(rows_of, self.pipeline(list(map(list, sentences))).sentences))


_KINDS = {"spacy": _Spacy, "udpipe": _Udpipe, "stanza": _Stanza}


def check_parser(parser: str) -> None:
    kind, _, name = parser.partition(":")
    if kind not in _KINDS or not name:
        raise InputError(
            f"unknown --parser {parser!r}; write spacy:MODEL, as spacy:en_core_web_sm, or "
            "udpipe:FILE or stanza:LANGUAGE"
        )


def open_parser(parser: str) -> Parser:
    check_parser(parser)
    kind, _, name = parser.partition(":")
    is_file = kind == "udpipe" and os.path.isfile(name)
    return _opened(kind, name, is_file and (os.path.realpath(name), os.stat(name).st_mtime_ns))


@cache
def _opened(kind: str, name: str, _stamp: object) -> Parser:
    return _KINDS[kind](name)


def parse_text(lines: Iterable[str], parser: str) -> Iterator[Rows]:
    """A line that is too long to translate is not parsed: all its words hang from the first."""
    opened, sentences = open_parser(parser), map(split_words, lines)
    while batch := list(islice(sentences, _BATCH)):
        fit = [len(words) <= MAX_WORDS and sum(map(len, words)) < 990_000 for words in batch]
        trees = opened.parse_lines(
            [" ".join(words) * f for words, f in zip(batch, fit, strict=True)]
        )
        for words, rows in zip(batch, trees, strict=True):
            yield rows or rows_of_words(
                [(w, None, None, min(k, 1), None) for k, w in enumerate(words)]
            )


def is_installed(parser: str) -> bool:
    """Whether the user has put it there as a parser. Any other name could load any code."""
    kind, _, name = parser.partition(":")
    if kind == "stanza":
        return bool(_STANZA_LANGUAGE.fullmatch(name)) and (_stanza_folder() / name).is_dir()
    return kind == "spacy" and name in _spacy_pipelines()


def installed_parser(language: str) -> str | None:
    def rank(name: str) -> list[bool]:
        return [size not in name.split("_") for size in _SIZES]

    names = (name for name in _spacy_pipelines() if re.match(rf"{language}_(core|dep)_", name))
    found = [f"spacy:{name}" for name in sorted(sorted(names), key=rank)]
    folders = sorted(_stanza_folder().glob(f"{language}*/depparse"))
    found += [f"stanza:{f.parent.name}" for f in folders if f.parent.name.split("-")[0] == language]
    return next((p for p in found if importlib.util.find_spec(p.partition(":")[0])), None)


def how_to_install(language: str) -> str:
    if language not in split_words(
        "ca da de el en es fi fr hr it ja ko lt mk nb nl pl pt ro ru sl sv uk zh"
    ):
        return f"pip install stanza && python -c \"import stanza; stanza.download('{language}')\""
    genre = "web" if language in ("en", "zh") else "news"
    return f"pip install spacy && python -m spacy download {language}_core_{genre}_sm"


def _spacy_pipelines() -> set[str]:
    return importlib.metadata.entry_points(group="spacy_models").names


def _stanza_folder() -> Path:
    return Path(os.environ.get("STANZA_RESOURCES_DIR", "~/stanza_resources")).expanduser()
