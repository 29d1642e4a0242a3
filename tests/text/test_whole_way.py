"""Users' files, down the whole pipeline and back."""

import json
import re
from collections import Counter
from dataclasses import replace

import pytest
from support.helpers import DATA, lines_of, write
from support.memories import train_raw
from support.texts import segment

import moses_syntax
from converters.documents.segment import spelled
from converters.languages import Direction, Language
from moses_syntax.text.casing import Truecaser, count_spellings
from moses_syntax.text.draft import Word
from moses_syntax.text.finishing import Source, finish
from moses_syntax.text.raw import RawText, slotted
from moses_syntax.text.style import learnt, letters_in

USERS = DATA / "users"


def pairs_of(path):
    return [line.split("\t") for line in lines_of(path)]


@pytest.mark.parametrize("path", sorted((USERS / "spelling").glob("*.tsv")), ids=lambda p: p.stem)
def test_the_words_that_a_model_learns_spell_its_corpus(path):
    """The decoder is taken to give just the reference's words, so no source word helps."""
    direction, pairs = Direction(*map(Language, path.stem.split("-"))), pairs_of(path)
    targets = [slotted(*map(segment, pair))[1] for pair in pairs]
    raw = RawText(direction, None, {}, letters := letters_in(targets, direction.target))
    found, habits, spellings = list(map(raw.target.of_slotted, targets)), Counter(), Counter()
    for tokens, words in found:
        habits.update(raw.target.style.habits_of(tokens))
        for word, count in count_spellings(words):
            spellings[word] += count
    raw = replace(raw, target_habits=learnt(habits) | letters)
    style, truecase = raw.target.style, Truecaser.learn(spellings, direction.target)
    for (source, target), (tokens, words) in zip(pairs, found, strict=True):
        own = raw.source.tokens(segment(source))
        decoded = list(map(Word, style.marked(truecase(words), tokens.gaps)))
        content, _ = finish(Source(own, own.words, raw.source.style), decoded, style)
        assert spelled(content) == target


def test_thai_needs_no_spaces_put_in(tmp_path):
    pairs = [(en, th.replace(" ", "")) for en, th in pairs_of(USERS / "spelling" / "en-th.tsv")]
    (path := tmp_path / "a.tsv").write_text("".join(f"{th}\t{en}\n" for en, th in pairs[1:]))
    model = train_raw(tmp_path / "m", path, source_lang="th", target_lang="en")
    assert moses_syntax.translate(model, [pairs[0][1]]) == [pairs[0][0]]


def targets(model, name):
    text = "\n".join(moses_syntax.translate(model, USERS / "xliff" / name))
    found = re.findall(r"<target[^>]*>(.*?)</target>", text, re.DOTALL)
    return [re.sub(r"<(\w+) [^>]*?(/?)>", r"<\1\2>", target) for target in found]


def test_codes_keep_their_places_and_their_words(raw_model):
    okapi, angular, second = (targets(raw_model, f"{n}.xlf") for n in ("okapi", "angular", "v2"))
    assert okapi[0] == "<x/>Paul verkauft den Tisch.<x/>"
    assert okapi[5] == "<ph>&lt;p&gt;</ph>Paul verkauft den Tisch.<ph>&lt;/p&gt;</ph>"
    assert "<g>read</g>" in okapi[2]
    assert "<ph>&lt;u&gt;</ph>das Buch<ph>&lt;/u&gt;</ph>" in okapi[3]
    assert angular[2] == "Die Köchin hat <x/>den Tisch<x/> <x/>verkauft<x/>."
    assert second[-1] == "Die Köchin hat <pc>verkauft</pc> <pc>den Tisch</pc>."


def test_html_is_parsed(raw_model):
    texts = json.loads((USERS / "documents" / "html-request.json").read_bytes())["q"]
    assert moses_syntax.Translator(raw_model, format="html").translate(texts)[:2] == [
        "<p>\n  Paul hat den alten Tisch verkauft.\n</p>",
        '<p>Paul verkauft <span translate="no">the table</span>.</p>',
    ]


def test_brackets_keep_their_words(raw_model):
    (output,) = moses_syntax.translate(raw_model, ["Paul has sold (the old table)."])
    assert output == "Paul hat (den alten Tisch) verkauft."


def test_a_document_is_exported_by_its_segments(raw_model, tmp_path):
    page = write(tmp_path / "a.html", "<html><p>Paul sells</p><style>b {}</style><p>the table</p>")
    (path,) = moses_syntax.export(raw_model, page, tmp_path / "moses")
    assert [re.sub("<[^>]*>", "", line).split() for line in lines_of(path)] == [
        *(["Paul", "sells"], ["the", "table"])
    ]
