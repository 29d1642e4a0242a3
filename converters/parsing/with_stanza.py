"""Stanza's models of a language as a parser. Nothing is ever downloaded."""

from pathlib import Path

from converters.errors import InputError, missing_extra
from converters.parsing.parser import Parser
from converters.parsing.rows import Rows, rows_of
from converters.words import Words


class StanzaParser(Parser):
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

    @staticmethod
    def is_installed(name: str) -> bool:
        return name.strip().lower() in _languages()

    @staticmethod
    def installed_for(language: str) -> str | None:
        """Its names may have a script, as zh-hans has."""
        languages = _languages()
        fitting = (name for name in sorted(languages) if name.partition("-")[0] == language)
        return next((languages[name] for name in fitting), None)

    def _words(self, text: str) -> list[str]:
        return [word.text for sentence in self.tokeniser(text).sentences for word in sentence.words]

    def _parse(self, sentences: list[Words]) -> list[Rows]:
        return list(map(rows_of, self.pipeline(list(map(list, sentences))).sentences))


def _languages() -> dict[str, str]:
    """Each of Stanza's names for a language whose parser is there, with its main name.

    Stanza knows its folder, which differs between its versions, and its aliases, such as zh.
    """
    try:
        from stanza.resources.common import DEFAULT_MODEL_DIR, load_resources_json

        resources = load_resources_json(DEFAULT_MODEL_DIR)
    except (ImportError, OSError, ValueError):
        return {}
    entries = ((name, entry) for name, entry in resources.items() if isinstance(entry, dict))
    names = {name: entry.get("alias", name) for name, entry in entries}
    return {a: b for a, b in names.items() if Path(DEFAULT_MODEL_DIR, b, "depparse").is_dir()}
