"""Models with units smaller than words. The language is made up, and its corpus is generated."""

import random
import re
import shutil
from functools import partial

import pytest
from support import memories
from support.helpers import DEMO, needs_moses, write
from support.memories import table

import moses_syntax
from converters.errors import InputError
from moses_syntax import Translator
from moses_syntax.model.folder import Model
from moses_syntax.model.history import Score, Tuned
from moses_syntax.model.settings import load_preset
from moses_syntax.model.units import Units
from moses_syntax.training import choosing
from moses_syntax.training.gathering import Gathered
from moses_syntax.training.reporting import in_plain_words

CASES = {"in": "pampa", "to": "kiru", "from": "thata", "with": "mampi", "for": "taki"}
OWNERS = {"my": "jaxa", "your": "mama", "her": "papi", "our": "sasa"}
_rng = random.Random(0)
NOUNS = {
    "".join(_rng.choices("bdfglv", k=2)) + "o" + end: "".join(_rng.choices("cnqswy", k=3))
    + end
    + "e"
    for end in "bcdfglnr" * 4
}
PHRASES = {
    f"{case} {owner} {noun}": NOUNS[noun] + OWNERS[owner] + CASES[case]
    for noun in NOUNS
    for owner in OWNERS
    for case in CASES
}
SEEN = _rng.sample(sorted(PHRASES), 330)
UNSEEN = sorted(PHRASES.keys() - SEEN)
PAIRS = [(f"go {own}.", f"{PHRASES[own]} sarai.") for own in SEEN[:200]]
PAIRS += [(own, PHRASES[own]) for own in SEEN[200:]]
LANGUAGES = {"source_lang": "en", "target_lang": "qaa"}
SOURCE, TARGET = f"go {UNSEEN[0]}.", f"{PHRASES[UNSEEN[0]]} sarai."
# The word order is reversed. With sampled links, from 8 to 59 of 100 new words come out right.
train_raw = partial(memories.train_raw, farthest=1)


def right(model, reverse=False):
    """Of 100 sentences whose long word is in no pair, so that a model of words gets none."""
    pairs = [
        (f"go {own}.", f"{PHRASES[own]} sarai.")[:: 1 - 2 * reverse] for own in UNSEEN[::3][:100]
    ]
    found = Translator(model).translate([source for source, _ in pairs])
    return sum(text == target for text, (_, target) in zip(found, pairs, strict=True))


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    terms = table(folder / "terms.tsv", [("llama", "qarwa")])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(choosing, "_FEWEST_PAIRS", 100)
        return train_raw(
            folder / "model", table(folder / "pairs.tsv", PAIRS), glossary=terms, **LANGUAGES
        )


def test_pieces_are_chosen_and_make_new_words(model):
    assert Model.load(model).part(Units).target == "pieces"
    assert right(model) > 20


def test_the_other_way_needs_no_parser(tmp_path):
    corpus = table(tmp_path / "pairs.tsv", (pair[::-1] for pair in PAIRS))
    options = {"source_lang": "qaa", "target_lang": "en", "settings": {"units": "pieces,words"}}
    model = train_raw(tmp_path / "model", corpus, **options)
    assert right(model, reverse=True) > 10
    doubts = Translator(model).translate(TARGET, details=True)["doubts"]
    assert any(doubt.startswith(f"guessed: {PHRASES[UNSEEN[0]]} ->") for doubt in doubts)


def test_codes_terms_links_and_the_page_speak_of_whole_words(model, tmp_path):
    translator = Translator(model, glossary=table(tmp_path / "t.exact.tsv", [("zebra", "Sebra")]))
    known = [own for own in UNSEEN[:120] if translator.translate(own) == PHRASES[own]]
    source, target = known[0], PHRASES[known[0]]
    tagged = {own: translator.translate(f"go <b>{own}</b>.") for own in known}
    for text in tagged.values():
        assert re.fullmatch(r"[\w .]*(?<!\w)<b>[\w .]+</b>(?!\w)[\w .]*", text)
    assert tagged[source] == f"<b>{target}</b> sarai."
    best = translator.translate_n_best(source, 1, alignment=True)[0]
    assert {j for _, j in best.alignment} == {0} and max(best.alignment)[0] == 2
    for word, kept in ("zebra", "Sebra"), ("%s", "%s"), ("‿", "‿"):
        assert kept in translator.translate(f"go to my {word}.").replace(".", "").split()
    texts = [t.text for t in translator.translate_n_best(SOURCE, 10, distinct=True)]
    assert len(set(texts)) == len(texts) > 5 and not {"‿", "⁀"} & {*"".join(texts)}
    moses_syntax.explain(model, [source], tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert target in page and "Tree and rules" in page and "‿" not in page


def test_the_memory_learns_in_words(model, tmp_path):
    translator = Translator(shutil.copytree(model, tmp_path / "model"))
    assert translator.translate(PAIRS[0][0], details=True)["origin"] == "memory"
    translator.learn("to my puma", "titijaxakiru")
    assert "titijaxakiru" in translator.translate("go to my puma.")


def test_a_glossary_is_learnt_and_never_held_out(model):
    assert "qarwa" in Translator(model).translate("go to my llama.")
    assert not any("llama" in path.read_text("utf-8") for path in model.glob("held-out.*"))


@needs_moses
def test_stock_moses_decodes_pieces(model, tmp_path):
    source = write(tmp_path / "in", "".join(f"go {own}.\n" for own in UNSEEN[:20]))
    shutil.copytree(model, own := tmp_path / "model")
    manifest = own / "model.toml"
    write(manifest, manifest.read_text("utf-8").replace("check = true", "check = false"))
    ours, theirs = (
        moses_syntax.translate_n_best(own, source, 1, engine=engine, pop_limit=100)
        for engine in ("native", "moses")
    )
    pairs = [(a, b) for (a,), (b,) in zip(ours, theirs, strict=True)]
    unrepaired = [(a, b) for a, b in pairs if not any(a.features["Match0"])]
    assert all("‿" not in b.text and b.score <= a.score + 1e-3 for a, b in pairs)
    assert [b.text for _, b in unrepaired] == [a.text for a, _ in unrepaired]


@pytest.mark.parametrize("system", ["d2s-plus", "d2s"])
def test_lemmas_under_a_tree(tmp_path, system):
    pytest.importorskip("en_core_web_sm", reason="needs spaCy's English pipeline")
    nouns = {"dog": "anu", "house": "uta", "child": "wawa", "stone": "qala"}
    pairs = [(f"I see the {noun}.", f"{own} uñjta.") for noun, own in nouns.items()]
    pairs += [(f"We want the {noun}.", f"{own} muntan.") for noun, own in nouns.items()]
    for start, verb in ("I see", "uñjta"), ("We want", "muntan"):
        pairs += [
            (f"{start} the {n}s.", f"{nouns[n]} naka {verb}.") for n in ("dog", "house", "stone")
        ]
    options = {"system": system, "settings": {"units": "lemmas,words"}}
    model = train_raw(tmp_path / "model", table(tmp_path / "t.tsv", pairs), **LANGUAGES, **options)
    known, unknown = Translator(model).translate(["I see the children.", "I see the zebras."])
    assert "wawa" in known and "zebras" in unknown and "⁀" not in known + unknown


@pytest.mark.parametrize(
    ("system", "unknown", "has_lm", "tried"),
    [
        ("d2s-plus", (0.1, 0.14), False, []),
        ("d2s-plus", (0.1, 0.3), False, ["lemmas to words", "lemmas to pieces"]),
        ("d2s-plus", (0.1, 0.3), True, ["lemmas to words"]),
        ("hiero", (0, 0.3), False, ["words to pieces"]),
        ("d2s", (0.3, 0.3), False, []),
    ],
)
def test_only_a_corpus_with_many_unknown_words_pays_for_trials(system, unknown, has_lm, tried):
    found = choosing.candidates(
        load_preset(system)[0], has_lm, Gathered(5000, 0, False, unknown, [])
    )
    assert [*map(str, found)] == ["words to words", *tried]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"settings": {"units": "lemmas,pieces"}}, "lemmas need a parser"),
        ({"settings": {"units": "pieces"}}, "or two kinds"),
        ({"settings": {"units": "words,lemmas"}}, "words or pieces for the target"),
        ({"settings": {"units": "words,pieces"}, "lm": DEMO / "train.de"}, "fits no pieces"),
    ],
)
def test_units_that_cannot_be_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        train_raw(tmp_path / "model", table(tmp_path / "t.tsv", PAIRS), **LANGUAGES, **options)


def test_tokens_keep_their_units(tmp_path):
    with pytest.raises(InputError, match="are for raw text"):
        moses_syntax.train(["a"], ["b"], tmp_path / "m", settings={"units": "words,pieces"})


def test_tuning_takes_chrf_where_bleu_is_sparse(model, tmp_path):
    own = shutil.copytree(model, tmp_path / "model")
    target = write(tmp_path / "dev", "".join(f"{PHRASES[own]}\n" for own in UNSEEN[:100]))
    moses_syntax.tune_model(own, UNSEEN[:100], target, iterations=1)
    assert Model.load(own).part(Tuned).metric == "chrf"


def test_the_report_is_in_plain_words():
    small = Gathered(7000, 0, False, (0.2, 0.4), ["teatro", "sabes"])
    report = "\n".join(in_plain_words(Score("dev", 3, 26), 1.04, small))
    for sign in (
        "not text to rely on",
        "fare worse",
        "104%",
        "20%",
        "7,000",
        "teatro, sabes",
        "--mono",
    ):
        assert sign in report
    large = Gathered(80_000, 500, False, (0.01, 0.02), ["teatro"])
    report = "\n".join(in_plain_words(Score("test", 43, 71), 1, large))
    assert "good drafts" in report and "--" not in report and "worse" not in report
