"""Moses's spelling of the characters that mean something in its files."""

import re

_ENTITIES = {
    "&": "&amp;",
    "|": "&#124;",
    "<": "&lt;",
    ">": "&gt;",
    "'": "&apos;",
    '"': "&quot;",
    "[": "&#91;",
    "]": "&#93;",
}
# Moses's converter for Berkeley parses has its own names for three of them.
_CHARACTERS = {entity: character for character, entity in _ENTITIES.items()} | {
    "&bar;": "|",
    "&bra;": "[",
    "&ket;": "]",
}
_SPECIAL = re.compile(f"[{re.escape(''.join(_ENTITIES))}]")
_ENTITY = re.compile("|".join(_CHARACTERS))
_TELLING = re.compile("|".join(entity for entity in _CHARACTERS if entity != "&amp;"))


def escaping_shown(text: str) -> int:
    """1 if it has Moses's entities, -1 if it has what Moses would escape, and 0 if neither."""
    if "&" in text and _TELLING.search(text):
        return -1 if _SPECIAL.search(_ENTITY.sub("", text)) else 1
    return -bool(_SPECIAL.search(text.replace("&amp;", "")))


def escape(text: str) -> str:
    return text if text.isalnum() else _SPECIAL.sub(lambda match: _ENTITIES[match[0]], text)


def unescape(text: str) -> str:
    return _ENTITY.sub(lambda match: _CHARACTERS[match[0]], text) if "&" in text else text
