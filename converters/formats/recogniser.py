"""What kind of file is this? Every input is opened here, so that none is taken for another kind.

A format is one row of `_FORMATS`. Its sign must show in most of the first lines, or be one that
no sentence has, since a few odd lines must not stop plain text from being text. A format with no
reader in `reader.py` is refused by name.
"""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from converters.errors import InputError, OnError, log
from converters.formats import conll, egret, penn
from converters.io.limits import SAMPLE_LINES
from converters.io.paths import StandIn, StrPath, display_name
from converters.io.reading import decode_lines, first_lines, read_blocks

SENTENCES, LINKS, LM = "sentences", "word links", "a language model"  # what a file can hold
_SAMPLE_WIDTH = 1000  # characters of a line

Sign = Callable[[list[str]], object]  # takes the first lines that are not blank


class Format(NamedTuple):
    name: str
    what: str  # completes "this is"
    holds: str | None = None  # None: anything, or nothing of use
    cure: str = ""  # for one who wants what it holds


class Input(NamedTuple):
    name: str
    format: Format
    lines: Iterator[str]

    def refusal(self, wanted: str, hint: str = "") -> InputError:
        return _refusal(self.name, self.format, wanted, hint)


def _refusal(name: str, format: Format, wanted: str, hint: str = "") -> InputError:
    if format.holds in (wanted, None) and format.cure:
        return InputError(f"{name}:1: this is {format.what}; {format.cure}{hint}")
    cure = {
        SENTENCES: "check which file goes with which option",
        LINKS: "give a line such as 0-0 1-2 for each sentence pair, as `align` writes them",
        LM: "give an ARPA file, which `moses-syntax lm` makes from text, or a KenLM binary",
    }[wanted]
    return InputError(f"{name}:1: this is {format.what}, not {wanted}; {cure}{hint}")


def _most(pattern: str, share: float = 0.5) -> Sign:
    """So many of the lines start like this, comments apart."""

    def shows(lines: list[str]) -> bool:
        lines = [line for line in lines if not line.startswith("#")]
        return sum(map(bool, map(re.compile(pattern).match, lines))) >= share * len(lines) > 0

    return shows


def _some(pattern: str, among: int | None = None) -> Sign:
    return lambda lines: any(map(re.compile(pattern).match, lines[:among]))


def _first(pattern: str) -> Sign:
    return _some(pattern, 1)


def _both(first: Sign, second: Sign) -> Sign:
    return lambda lines: first(lines) and second(lines)


def _either(first: Sign, second: Sign) -> Sign:
    return lambda lines: first(lines) or second(lines)


def _has_columns(lines: list[str]) -> bool:
    """Tabs may also stand for spaces, but then not equally often in every line."""
    tabs = [line.count("\t") for line in lines]
    if sum(map(bool, tabs)) < 0.8 * len(lines):
        return False
    regular = len(lines) > 1 and tabs.count(tabs[-1]) >= 0.8 * len(lines)
    if regular and (any(" " in line for line in lines) or (tabs[-1] == 1 and len(lines) > 2)):
        return True
    return bool(_most(r"(?:[^\t]*\t)*?[^\t ]+ +[^\t ][^\t]*\t[^\t ]+ +[^\t ]")(lines))


def _unread(name: str, what: str, cure: str = "") -> Format:
    cure = cure or "take out the text of each language, one sentence on a line"
    return Format(name, what, SENTENCES, cure)


def _other_links(what: str, cure: str = "") -> Format:
    cure = cure or "write them as 0-0 1-2, a line for each sentence pair, source first, from 0"
    return Format("other links", what, LINKS, cure)


def _packed(kind: str, program: str) -> Format:
    return Format(kind, f"{kind} data", cure=f"unpack it with `{program}`")


TEXT = Format("text", "plain text", SENTENCES)
_TO_CONLLU = "have the parser write CoNLL-U (CoreNLP: -outputFormat conllu)"
_AS_CORPUS = "give it to `train --corpus`, or take out each language, one sentence on a line"
_TO_PENN = "convert them to Penn brackets, as in (S (NP (NNS owls)) (VP (VBP sleep)))"
_TAG = r"[A-Z.,:;$#'`(-][^a-z\s]*"
_LINK = r"\d+-\d+"
_LABELLED = r"\s(?:[^<>]*\s)?label=[\"']"

_BINARY = (
    (rb"mmap lm http://kheafield", Format("kenlm", "a KenLM binary", LM)),
    (rb"Q?blmt ", Format("irstlm", "an IRSTLM binary", LM, "run `compile-lm --text=yes` on it")),
    (rb"SRILM_BINARY", Format("srilm", "an SRILM binary", LM, "run `ngram -write-lm` on it")),
    (rb"PK\x03\x04", Format("zip", "a zip archive or an Office file", cure="take the text out")),
    (rb"7z\xbc\xaf", _packed("7z", "7z x")),
    (
        rb"\x1f\x8b|BZh[1-9]1AY&SY|\xfd7zXZ\0|\x28\xb5\x2f\xfd",
        Format("twice", "packed twice", cure="unpack it once, or pack the plain file"),
    ),
    (rb"\x04\x22\x4d\x18", _packed("lz4", "unlz4")),
    (rb"Rar!\x1a\x07", _packed("rar", "unrar x")),
    (rb"(?s).{257}ustar[\0 ]", _packed("tar", "tar xf")),
    (rb"%PDF-\d", _unread("pdf", "a PDF file")),
    (rb"\xd0\xcf\x11\xe0|\{\\rtf1", _unread("office", "a Word or Excel file")),
    (rb"PAR1\x15", _unread("parquet", "a Parquet file")),
    (rb"version https://git-lfs", Format("lfs", "a Git LFS pointer", cure="run `git lfs pull`")),
)

# The first whose sign shows is it, so the narrower signs come first.
_FORMATS: tuple[tuple[Sign, Format], ...] = (
    (_some(r"\\data\\$|\\1-grams:$"), Format("arpa", "an ARPA language model", LM)),
    (
        _either(_first(r"# Sentence pair \(\d+\)"), _most(r"NULL \(\{[\d ]*\}\)", 0.3)),
        _other_links(
            "GIZA++'s A3 format",
            "symmetrise both directions into links such as 0-0 1-2 (Moses's giza2bal.pl and symal "
            "write model/aligned.grow-diag-final-and), or leave out --alignment",
        ),
    ),
    (
        _either(_first(egret.HEADER.pattern), _most(r"\S+\[\d+,\d+\] => ", 0.3)),
        Format("egret", "Egret forests", SENTENCES),
    ),
    (_most(r'\{\s*"(nodes|edges|words)"\s*:'), Format("travatar", "Travatar forests", SENTENCES)),
    (penn.has_scored_trees, Format("kbest", "a parser's k-best lists", SENTENCES)),
    (conll.has_rows, Format("conllu", "dependency trees", SENTENCES)),
    (penn.has_trees, Format("penn", "bracketed trees", SENTENCES)),
    (
        _either(
            _some(rf"<tree{_LABELLED}"), _most(rf"<(t|node){_LABELLED}|.*<tree{_LABELLED}.*</")
        ),
        Format("xml", "trees in Moses XML", SENTENCES),
    ),
    (
        _some(r"(<\?xml.*)?(<!DOCTYPE tmx|<tmx\s)", 5),
        _unread("tmx", "a TMX translation memory", _AS_CORPUS),
    ),
    (_some(r"(<\?xml.*)?<xliff\s", 5), _unread("xliff", "an XLIFF file", _AS_CORPUS)),
    (
        _either(_some(r"(?i)<(mteval|srcset|refset|tstset)\b", 5), _most(r"(?i)<seg[ >]", 0.3)),
        _unread("sgml", "an SGML test set", "take out its segments (Moses: input-from-sgm.perl)"),
    ),
    (
        _either(
            _first(r"(?i)<\?xml\s|<!DOCTYPE\s|<html[ >]"),
            _both(_first(r'<(corpus|sentence|treebank|alpino_ds)\s+\w+="'), _most("<", 0.8)),
        ),
        _unread("document", "an XML or HTML document"),
    ),
    (
        _most(rf"<\w+{_LABELLED}"),
        _unread("markup", "markup with labels", "if they are source trees, pass --format xml"),
    ),
    (
        _both(_some(r'msgid "'), _most(r'msg(id|str|ctxt)\S* "|"')),
        _unread("po", "a gettext PO file", _AS_CORPUS),
    ),
    (
        _most(r"\[\s*[\[(]\d+, *\d+[\])]|\{?\(\d+, *\d+\)(,? *\(\d|\}?$)"),
        _other_links("links as lists of pairs"),
    ),
    (
        _most(r'\{\s*"[^"]*"\s*:.*(\}$|.{900})|\["[^"]*", *"'),
        _unread("jsonl", "JSON lines", _AS_CORPUS),
    ),
    (
        _both(_first(r'[\[{]\s*(\{\s*)?("|$)'), _most(r'[\[\]{},\s]*("[^"]*"\s*[:,]|"[^"]*"$|$)')),
        _unread("json", "a JSON document"),
    ),
    (
        _most(r"\d+ \|\|\| .* \|\|\| .*[=:] -?\d"),
        _unread("n-best", "an n-best list", "give one translation for each sentence"),
    ),
    (
        _most(rf"[^|]* \|\|\| [^|]* \|\|\| ({_LINK}( +|$))+$"),
        _other_links("sentences with their links", "put each ||| field in a file of its own"),
    ),
    (_most(r".+? \|\|\| .* \|\|\| (\w+=)?-?\d"), Format("rules", "a rule table")),
    (_both(_some(r"\[feature\]$"), _some(r"\[weight\]$")), Format("ini", "a moses.ini")),
    (
        _most(rf"({_LINK} )+\|\|\| |\d+\t{_LINK}( |$)"),
        _other_links("links with a score or a number on each line", "cut that field off"),
    ),
    (
        _both(_most(rf"({_LINK}([ \t]+|$))+[\d-]*$", 0.8), _some(rf"0-\d|\d+-0\b|{_LINK}\s+\d+-")),
        Format("links", "word links", LINKS),
    ),
    (
        _both(_most(r"(\d+[-?ps]\d+(-[SP])?( +|$))+$", 0.8), _some(r".*(\d[?ps]\d|-[SP])")),
        _other_links("sure and possible links"),
    ),
    (_most(rf"({_LINK}[-:/]\d\.\d\S*( +|$))+$", 0.8), _other_links("links with probabilities")),
    (
        _most(r"\d+[ \t]\d+[ \t]\d+[ \t][SP]([ \t][\d.]+)?$", 0.8),
        _other_links("links in the NAACL format, one on a line"),
    ),
    (
        _most(r"[^|\[<]+ \|\|\| [^|\[<]+($|\|\|\| )|\w[^|\[<]*\|\|\|[^|\[<]+$", 0.7),
        _unread(
            "joined",
            "a joined corpus, with ||| between the languages",
            "split it into two files: awk -F ' *[|][|][|] *' '{print $1}', and the same with $2",
        ),
    ),
    (
        _most(r"[\w:]+\(\S+-\d+'*, \S+-\d+'*\)$", 0.3),
        _unread("stanford", "Stanford's typed dependencies", _TO_CONLLU),
    ),
    (_some(r"Sentence #1 \(\d+ tokens", 3), _unread("report", "CoreNLP's report", _TO_CONLLU)),
    (_first(r"\* 0 -?\d+D\b"), _unread("cabocha", "CaboCha's or KNP's output", _TO_CONLLU)),
    (_some(r"#BOS \d+"), _unread("negra", "trees in NEGRA's export format", _TO_PENN)),
    (_some(r"#begin document \(", 3), _unread("conll2012", "CoNLL-2012 columns", _TO_PENN)),
    (_most(r"\(<[TL] \S+ .*>", 0.4), _unread("ccg", "CCG derivations", _TO_PENN)),
    (_most(r"\(\d \(\d .*\)\)$", 0.8), _unread("sentiment", "trees with numbers for labels")),
    (
        _most(r"\[\.?[A-Z]+ ?\[\.?[A-Z]+[ \[].*\] ?\]$", 0.8),
        _unread("square", "trees in square brackets", _TO_PENN),
    ),
    (
        _both(_most(r"(\d+\t)+\d+$", 0.15), _both(_some(r"(\d+\t)*0\b"), _some(r"\D.*\t"))),
        _unread("mst", "MSTParser's format", "have the parser write CoNLL (format:CONLL)"),
    ),
    (_most(r"\(\s*\(\s*\(['\"].*['\"], ?[\d.e-]+, ?\d"), _unread("plf", "word lattices")),
    (_most(r"[\d:]+[,.]\d{3} --> [\d:]+[,.]\d", 0.15), _unread("subtitles", "a subtitle file")),
    (
        _both(_most(r"[STHDP]-\d+\t"), _some(r"H-\d+\t")),
        _unread("fairseq", "fairseq's log", "take the last field of the H- lines, in order"),
    ),
    (_most(r"\S+ \S+ [01]\.\d{7}$", 0.9), Format("lexicon", "a table of word translations")),
    (
        _either(
            _both(
                _most(rf"\S+\t{_TAG}(\t\S+)*$|\S+ {_TAG}( \S+)* (O|[BI]-[A-Z]+)$", 0.8),
                _some(r"\S*[^\WA-Z\d]\S*\s[A-Z]{2}"),
            ),
            _both(_most(r"\S+\t[^\s,]+,\S*,|EOS$", 0.8), _some(r"EOS$")),
        ),
        _unread(
            "tagged",
            "a tagger's output, with a word on each line",
            "put each sentence's words on one line, or for trees, run a parser too",
        ),
    ),
    (
        _has_columns,
        _unread(
            "tsv",
            "a joined corpus or another table, with tabs between its columns",
            "split it into a file for each language, as with `cut -f1` and `cut -f2`",
        ),
    ),
    (
        _either(
            _first(r'(?i)(id[,;])?"?(source|src|en|english)"?[,;]"?\w+"?$'),
            _most(r'"[^"]*"[,;]"[^"]|\d+([,;|])[^ ,;|]+\1(\S*?\1){2}\S*[^\d\s,;|]', 0.7),
        ),
        _unread("csv", "a CSV table", "save each language as text, or trees with tabs"),
    ),
)
# Such text is read, since tags may be meant as parts of the words.
_has_tagged_words = _most(rf"(?>\S+?[/_]{_TAG}( +|$)){{3}}|(?>[^\s|]+\|[^\s|]\S*( +|$)){{2}}", 0.7)
_NAMED = {format.name: format for _, format in _FORMATS} | {TEXT.name: TEXT}


def recognise(
    path: StrPath,
    wanted: str,
    encoding: str = "utf-8",
    nfc: bool = False,
    on_error: OnError = None,
    format: str | None = None,
    blocks: Iterator[bytes] | None = None,
) -> Input:
    """The format of a file, unless `format` names it, and all its lines. It is read only once:
    from `blocks`, if it is open already."""
    name, blocks = display_name(path), blocks or read_blocks(path)
    refuse_binary(first := next(blocks, b""), name, wanted)
    lines = decode_lines(chain([first], blocks), name, encoding, nfc, on_error)
    if format := (isinstance(path, StandIn) and path.format) or format:
        return Input(name, named_format(format, wanted), lines)
    start = first_lines(lines)
    found = recognise_start(start)
    if found == TEXT and wanted == SENTENCES and _has_tagged_words(_sample(start)):
        message = "%s: its words seem to have tags or factors, which will be taken as parts of them"
        log.warning(f"{message}; cut those off, unless that is meant", name)
    return Input(name, found, chain(start, lines))


def named_format(name: str, holds: str = SENTENCES) -> Format:
    return _NAMED.get(name) or Format(name, name, holds)


def check_language_model(path: StrPath) -> None:
    """Refuse what is plainly something else. The faults of a model are for its reader to find."""
    start = next(read_blocks(path), b"")
    lines = start.decode("utf-8-sig", "replace").split("\n", SAMPLE_LINES)[:SAMPLE_LINES]
    format = _binary_format(start) or recognise_start(lines)
    if format.name not in ("arpa", "kenlm") and (format != TEXT or (start and b"\0" not in start)):
        raise _refusal(display_name(path), format, LM)


def refuse_binary(start: bytes, name: str, wanted: str = SENTENCES) -> None:
    if binary := _binary_format(start):
        raise _refusal(name, binary, wanted)


def _binary_format(start: bytes) -> Format | None:
    return next((format for magic, format in _BINARY if re.match(magic, start)), None)


def _sample(lines: list[str]) -> list[str]:
    return list(filter(None, (line[:_SAMPLE_WIDTH].strip(" \t\r") for line in lines)))


def recognise_start(lines: list[str]) -> Format:
    sample = _sample(lines[:SAMPLE_LINES])
    return next((format for shows, format in _FORMATS if sample and shows(sample)), TEXT)
