"""From typed text to words, and back."""

import random
from collections import Counter

import pytest
from lxml import etree

from converters.languages import Language
from moses_syntax.text.casing import Truecaser, count_spellings
from moses_syntax.text.finishing import finish
from moses_syntax.text.segments import Segmenter
from moses_syntax.text.style import Style, habits_of
from moses_syntax.text.tokenisers import tokeniser
from moses_syntax.training.checks import looks_untokenised


def segmenter(code="en"):
    return Segmenter(Language(code), tokeniser(Language(code)))


def finished(source, output, links="", code="de", habits=None):
    points = [tuple(map(int, point.split("-"))) for point in links.split()]
    style = Style(Language(code), habits or {})
    return finish(segmenter().whole(source), tuple(output.split()), points, {}, style).text


@pytest.mark.parametrize(
    ("code", "sentences"),
    [
        (
            "en",
            ["Mr. Smith paid $5.50.", "Was it No. 5 in the U.S. list?", '"Yes!"', "Wait... no."],
        ),
        ("en", ["<b>See example.org.</b>", "<i>Then</i> go (e.g. home)."]),
        ("de", ["Am 3. Mai kam Dr. Weber.", "„Schön.“", "Ende"]),
        ("fr", ["« Oui ! »", "Il part."]),
        ("zh", ["他说：“好。”", "你呢？", "价格是5.50元"]),
        ("ja", ["犬が走る。", "猫は寝る。"]),
    ],
)
def test_sentences(code, sentences):
    line = (" " * Language(code).has_spaces).join(sentences)
    assert [s.text for s in segmenter(code).split(line) if s.words] == sentences


@pytest.mark.parametrize(
    "thing",
    [
        *("%s", "%1$s", "%(name)s", "%5.2f", "%1", "%d/%d", "{name}", "{0}", "{}", "{{ user }}"),
        *("${HOME}", "$5.50", "5,50 €", "1,234.5", "10:30", "2024-01-05", "50%", "&nbsp;", "<x/>"),
        *("https://example.org/a_(b)?c=1&d=2", "www.example.org", "anna.b+c@example.co.uk"),
        *("/etc/app.conf", "--dry-run", "max_size", "<code>a, b</code>", "\ue000"),
    ],
)
@pytest.mark.parametrize(("code", "frame"), [("en", "See ({}), ok."), ("zh", "请看{}，好吗")])
def test_what_stays_whole(thing, code, frame):
    assert thing in segmenter(code).whole(frame.format(thing)).literal_words


def test_nothing_of_a_line_is_lost():
    rng = random.Random(0)
    bits = [
        *"ab É犬.!?。\"'“”<>/%{}$1 \t\n\0\ue001-",
        "<b>",
        "</b>",
        "<br>",
        ". A",
        "%s",
        "x" * 900,
    ]
    for _ in range(1000):
        line = "".join(rng.choices(bits, k=rng.randrange(25)))
        assert "".join(segment.text for segment in segmenter().split(line)) == line


def test_a_sentence_without_end_is_cut():
    sizes = [len(segment.words) for segment in segmenter().split("word " * 3000)]
    assert sum(sizes) == 3000 and max(sizes) <= 400


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("en", "He said: \"It's John's well-known (and/or 'odd') plan, isn't it?\""),
        ("de", "Er sagte: „Das sind 5 Äpfel (E-Mail)“, oder?"),
        ("fr", "Il dit\xa0: «\xa0C'est l'été\xa0!\xa0»"),
        ("tr", "İstanbul'a 3 uçuş var."),
        ("zh", "他说：“我用Microsoft Word写了3页。”"),
        ("ja", "彼は「犬が好きだ」と言った。"),
    ],
)
def test_the_way_back(code, text):
    segment = segmenter(code).whole(text)
    links = [(k, k) for k in range(len(segment.words))]
    assert len(segment.words) > 5
    assert finish(segment, segment.words, links, {}, Style(Language(code), {})).text == text


def test_the_corpus_sets_the_style():
    text = "Er sagt »ja« zu 5 % und geht’s an."
    habits = Counter(habits_of(text, segmenter("de").whole(text).words))
    style = Style.learn(Language("de"), {habit: 3 * n for habit, n in habits.items()})
    assert finished('A "b"', "“ x ” 7 % gibt ' s", "2-1", habits=style.habits) == "»X« 7 % gibt’s"


def test_true_casing():
    lines = "The US sent us to Paris .", "We saw the Straße and a dog .", "DOG BITES A Man"
    counts = Counter()
    for line in lines:
        for word, count in count_spellings(tuple(line.split())):
            counts[word] += count
    truecase = Truecaser.learn(counts)
    for typed, expected in [
        ("The dog saw US and us in Rome", "the dog saw US and us in Rome"),
        ("THE DOG IN PARIS STRASSE", "the dog IN Paris Straße"),
        ("we saw a DOG . A dog in paris", "We saw a dog . a dog in Paris"),
    ]:
        assert truecase(tuple(typed.split())) == tuple(expected.split())


def test_the_case_of_the_output():
    assert finished("The dog", "der Hund . ein iPhone") == "Der Hund. Ein iPhone"
    assert finished("the dog", "der Hund") == "der Hund"
    assert finished("OPEN %s", "{1} öffnen", "1-0") == "%s ÖFFNEN"
    assert finished("USA", "die Staaten") == "Die Staaten"
    assert finished("Two", "iki", code="tr") == "İki"


def test_placeholders_that_are_filled_in_order_keep_it():
    assert finished("a %s b %d", "{2} x {1}", "1-2 3-0") == "%s x %d"
    assert finished("a {n} b %1$s", "{2} x {1}", "1-2 3-0") == "%1$s x {n}"


def test_what_a_rule_made_up_is_dropped():
    assert finished("a %s 5", "5 {1} x {2} {1} 5 7", "1-4 2-5") == "x %s 5 7"


def test_tags_follow_their_words():
    source, links = "I <b>have read</b> the <i>book</i>.", "0-0 1-1 2-4 3-2 4-3 5-5"
    assert finished(source, "ich habe das Buch gelesen .", links) == (
        "Ich <b>habe</b> das <i>Buch</i> gelesen."
    )
    assert finished("<a>The <b>red</b> car</a>", "la voiture , rouge", "1-3 2-1", "es") == (
        "<a>La voiture, <b>rouge</b></a>"
    )


def test_quotes_in_disorder_are_set_anew():
    assert finished('A "b c" d', "“ ” w x y z", "0-2 2-3 3-4 5-5") == "W „x y“ z"
    assert finished("A b", "w ” x") == "W x"


def test_tags_are_nested_as_they_were_whatever_the_links():
    rng = random.Random(0)

    def element(depth):
        name = f"t{rng.randrange(10**6)}"
        parts = (
            element(depth - 1) if depth and rng.random() < 0.5 else "a"
            for _ in range(rng.randrange(4))
        )
        return f"<{name}>{' '.join(parts)}</{name}>"

    def parents(text):
        return {
            e.tag: e.getparent().tag for e in etree.fromstring(f"<r>{text}</r>").iterdescendants()
        }

    for _ in range(300):
        source = f"a {element(3)} {element(2)}"
        size = len(segmenter().whole(source).words)
        links = " ".join(f"{rng.randrange(size)}-{rng.randrange(6)}" for _ in range(size))
        assert parents(finished(source, "u v w x y z", links)) == parents(source)


def test_tags_that_reach_into_other_sentences():
    assert finished("a</b> c <i>d", "x y z", "0-2 1-1 2-0") == "x y z</b><i>"
    assert finished("a</b> c <i>d", "x y z", "0-0 1-1 2-2") == "x</b> y <i>z"


def test_untokenised_text_shows():
    assert looks_untokenised([("Der", "Hund", "bellt.")] * 5)
    assert looks_untokenised([("犬が走る。",)] * 5)
    assert not looks_untokenised([("Prof.", "Weber", "bellt", ",", "oder", "?")] * 5)
