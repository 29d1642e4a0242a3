"""Structured files that we do not translate, each with the way to a format that we do."""

import re
from typing import NamedTuple

from converters.errors import InputError


class _Foreign(NamedTuple):
    what: str
    cure: str
    suffixes: str = ""
    roots: str = ""  # of its XML
    start: str = "(?!)"  # a pattern for the start of its text


def _toolkit(command: str) -> str:
    return f"convert it with `{command}` of translate-toolkit"


_PO4A = "convert it to PO with po4a"
_OKAPI = "convert it to XLIFF with Okapi's `tikal -x`"
_FOREIGN = (
    # The suffix .ts is also the code of Tsonga, and .mo an old one of Moldavian.
    _Foreign("a Qt translation file", _toolkit("ts2po"), roots="TS"),
    _Foreign("an Android resource file", _toolkit("android2po"), roots="resources"),
    _Foreign("a .NET resource file", _toolkit("resx2po"), "resx resw"),
    _Foreign("a Windows resource script", _toolkit("rc2po"), "rc"),
    _Foreign("a WiX localisation file", _toolkit("wxl2po"), "wxl", "WixLocalization"),
    _Foreign("a Java properties file", _toolkit("prop2po"), "properties"),
    _Foreign("an Apple strings file", _toolkit("prop2po --personality=strings"), "strings"),
    _Foreign(
        "an Xcode string catalogue",
        "export it as XLIFF with `xcodebuild -exportLocalizations`",
        "xcstrings",
    ),
    _Foreign("an Apple property list", _OKAPI, "stringsdict plist", "plist"),
    _Foreign("a Fluent file", _toolkit("fluent2po"), "ftl"),
    _Foreign("YAML", _toolkit("yaml2po"), "yaml yml", start=r"%YAML \d"),
    _Foreign("TOML", _toolkit("toml2po"), "toml"),
    _Foreign("an INI file", _toolkit("ini2po"), "ini desktop", start=r"\[Desktop Entry\]\r?\n"),
    _Foreign("PHP", _toolkit("php2po"), "php", start=r"<\?php\s"),
    _Foreign("source code", "extract its messages with `xgettext`", "py js mjs jsx tsx java cpp"),
    _Foreign("a template", "pass --format html if it is one of HTML", "j2 jinja twig erb hbs vue"),
    _Foreign("a DTD", _toolkit("dtd2po"), "dtd"),
    _Foreign("a calendar", _toolkit("ical2po"), "ics", start=r"BEGIN:VCALENDAR\r?\n"),
    _Foreign("a table", _toolkit("csv2po") + ", or translate one column", "csv tsv"),
    _Foreign("JSON Lines", "make it one JSON array", "jsonl ndjson", start=r'(\{".*\}\r?\n){2}'),
    _Foreign("JSON with comments", "save it as plain JSON", "jsonc json5"),
    _Foreign("a Jupyter notebook", "export it as Markdown", "ipynb"),
    _Foreign("MDX", _toolkit("mdx2po"), "mdx"),
    _Foreign("AsciiDoc", _PO4A, "adoc asciidoc"),
    _Foreign("reStructuredText", "extract PO files with `sphinx-build -b gettext`", "rst"),
    _Foreign("LaTeX", _PO4A, "tex ltx", start=r"(?:\s*+%.*+)*+\s*+\\documentclass[\[{]"),
    _Foreign("Texinfo", _PO4A, "texi texinfo", start=r"\\input texinfo"),
    _Foreign("Perl's POD", _PO4A, "pod"),
    _Foreign("a manual page", _PO4A, "man", start=r"""(?:[.']\\".*+\n)*+\.TH \S+ "?\d"""),
    _Foreign("a subtitle script", _toolkit("sub2po"), "ass ssa sub", start=r"\[Script Info\]\r?\n"),
    _Foreign("a subtitle file", "save it as SubRip or WebVTT", "sbv smi"),
    _Foreign("an OpenDocument file", _toolkit("odf2xliff"), "odt ods odp odg"),
    _Foreign("an Office file", _OKAPI, "docx xlsx pptx"),
    _Foreign("an old Office file", f"save it in today's format and {_OKAPI}", "doc xls ppt"),
    _Foreign("RTF", f"save it as DOCX and {_OKAPI}", "rtf", start=r"\{\\rtf\d"),
    _Foreign("an InDesign file", _toolkit("idml2po"), "idml"),
    _Foreign("an e-book", _OKAPI, "epub"),
    _Foreign("a PDF file", "save its text as a plain file", "pdf", start=r"%PDF-\d"),
    _Foreign("a TMX memory", f"learn from it with `train --corpus`, or {_OKAPI}", "tmx", "tmx"),
    _Foreign("a TBX termbase", "use it with --glossary, or " + _toolkit("tbx2po"), "tbx", "martif"),
    _Foreign("DocBook", _PO4A, "dbk docbook"),
    _Foreign("SGML", _PO4A, "sgm sgml", "srcset refset tstset"),
)
_BINARY = {
    (b"\xde\x12\x04\x95", b"\x95\x04\x12\xde"): _Foreign(
        "a compiled catalogue", "convert it to PO with `msgunfmt`"
    ),
    (b"\x3c\xb8\x64\x18",): _Foreign("a compiled Qt translation", "use `lconvert`, then `ts2po`"),
    (b"PK\x03\x04",): _Foreign("a zip archive", f"unpack it or, if it is a document, {_OKAPI}"),
}
_XML_SUFFIXES = ("xml", "svg", "dita", "ditamap", "ttml", "xaml", "ui", "glade", "page", "fodt")
_DOCBOOK = ("book", "article", "chapter", "refentry")


def refuse_foreign(name: str, suffix: str, start: bytes, text: str, root: str) -> None:
    """Raises InputError for a structured file. `text` is `start` decoded, and `root` is the
    name of the element that it begins with, if any."""
    if found := _recognised(suffix, start, text, root):
        raise InputError(
            f"{name}: this is {found.what}, which we do not translate as it is; {found.cure} "
            "(--format text takes it as lines)"
        )


def _recognised(suffix: str, start: bytes, text: str, root: str) -> _Foreign | None:
    for known in _FOREIGN:
        if suffix in known.suffixes.split():
            return known
    for known in _FOREIGN:
        if root in known.roots.split() or re.match(known.start, text):
            return known
    # Prose may begin with a tag, and each line of Moses's own XML is a <tree>.
    declared = text.lstrip().startswith(("<?xml", "<!DOCTYPE"))
    if declared or (root not in ("", "tree") and suffix in _XML_SUFFIXES):
        what = "DocBook" if root in _DOCBOOK else f"XML with the root <{root}>" if root else "XML"
        return _Foreign(what, f"{_PO4A} or itstool, or {_OKAPI}")
    return next((known for marks, known in _BINARY.items() if start.startswith(marks)), None)
