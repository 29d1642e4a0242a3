"""From typed text to words, and back."""

import random
from collections import Counter

import pytest
from lxml import etree
from support.texts import copied, finished, segment, sentences_of, tokens_of

from converters.documents.segment import spelled
from converters.languages import Language
from moses_syntax.corpus.cleaning import fingerprint
from moses_syntax.text.casing import Truecaser, count_spellings
from moses_syntax.text.raw import slotted
from moses_syntax.text.sentences import split
from moses_syntax.text.style import Style, learnt, letters_in
from moses_syntax.training.checks import looks_untokenised


@pytest.mark.parametrize(
    ("code", "sentences"),
    [
        (
            "en",
            ["Mr. Smith paid $5.50.", "Was it No. 5 in the U.S. list?", '"Yes!"', "Wait... no."],
        ),
        ("en", ["See <b>example.org.</b>", "<i>Then</i> go (e.g. home)."]),
        ("de", ["Am 3. Mai kam Dr. Weber.", "„Schön.“", "Ende"]),
        ("fr", ["« Oui ! »", "Il part."]),
        ("zh", ["他说：“好。”", "你呢？", "价格是5.50元"]),
        ("ja", ["犬が走る。", "猫は寝る。"]),
        ("am", ["ልጁ ያያል።", "ማን ነው፧", "ውሃ"]),
        ("my", ["ကလေး၊ စာအုပ် မြင်တယ်။", "ရေ မြင်တယ်။"]),
        ("km", ["ក្មេងឃើញផ្ទះ។", "ទឹក"]),
        ("el", ["Τι είναι αυτό;", "Ο δρόμος· ναι.", "Πού\u037e", "Εδώ"]),
        ("ur", ["یہ کتاب ہے۔", "وہ کون ہے؟", "پانی"]),
        ("hy", ["Սա գիրք է։", "Նա եկավ:", "Ջուր"]),
        ("ka", ["ეს წიგნია.", "ის მოვიდა?", "წყალი"]),
        ("hi", ["यह काम है।", "वह कम है॥", "पानी"]),
    ],
)
def test_sentences(code, sentences):
    assert sentences_of((" " * (code not in ("zh", "ja"))).join(sentences), code) == sentences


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
    tokens = tokens_of(frame.format(thing), code)
    assert thing in map(tokens.typed, range(len(tokens.words)))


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
        content = segment(line).content
        pieces = split(content, Language("en"))
        assert "".join(spelled(piece.content) for piece in pieces) == spelled(content)


def random_character(rng):
    while 0xD800 <= (number := rng.randrange(rng.choice([0x80, 0x800, 0x3400, 0x20000]))) < 0xE000:
        pass
    return chr(number)


@pytest.mark.parametrize("code", ["en", "fr", "tr", "th", "zh"])
def test_words_that_are_copied_give_the_same_bytes(code):
    rng = random.Random(code)
    bits = [
        *"aB5    .,'\"“-()\xa0\u200b\u200d\xad\u0301￭▁\ufdd0ห้犬",
        "word",
        ". ",
        "{1}",
        "@-@",
        "1,5",
    ]
    bits += (
        "<b>",
        "</b>",
        "<i>",
        "</i>",
        "<wbr>",
        "<br>",
        "%s",
        "<a href='%s'>",
        "</a>",
        "👍🏽",
        "™",
    )
    for _ in range(600):
        parts = rng.choices(bits, k=rng.randrange(16))
        line = "".join(p if rng.random() < 0.8 else random_character(rng) for p in parts)
        assert copied(line, code) == line


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("th", "เด็ก|เห็น|หนังสือ|น้ำ"),
        ("km", "ក្មេង|ឃើញ|សៀវភៅ|។"),
        ("lo", "ພາສາ|ລາວ|ງ່າຍ"),
        ("my", "ကလေး|စာအုပ်|မြင်|တယ်|။"),
        ("fa", "می\u200cخواهم| |کتاب\u200cها|؟"),
        ("si", "ග්\u200dරන්ථය| |දකියි|."),
        ("hi", "मेरा| |नाम|।"),
        ("he", 'את| |הדו"ח|.'),
        ("fi", "DVD:n| |kansi|."),
        ("zh", "我|喜欢|Müller|。"),
        ("en", "Mr.| |Li| |don|'t| |pay| |-3.2%| |of| |27\"|."),
        ("fr", "l'|été| |là|..."),
    ],
)
def test_words_in_any_script(code, words):
    found = tokens_of(words.replace("|", ""), code).words
    assert list(found) == [word for word in words.split("|") if word != " "]


def test_symbols_that_the_corpus_uses_as_letters():
    texts = ["Ts+k+ p+kutsu.", "M+k+ 'uka p+yeika ne'a.", "Ki +pa p+ane wa'u ke'i = 5."]
    habits = letters_in(texts, Language("hch"))
    assert tokens_of(texts[1], "hch", habits).words == ("M+k+", "'uka", "p+yeika", "ne'a", ".")
    cut = ["jark ’ aqa uñicht 'aya", "uka ch ' usa", "jan ’ kaki k'uchi"]
    words = tokens_of(cut[0], "aym", letters_in(cut, Language("aym"))).words
    assert words == ("jark'aqa", "uñicht'aya")
    assert letters_in(["er sagte ' ja ' dazu"] * 5, Language("de")) == {}
    assert letters_in(["don't", "it's", "I'm"], Language("en")) == {}
    assert letters_in(["Ctrl+S"] * 3 + ["Save it"] * 300, Language("de")) == {}


def test_vowel_signs_tell_words_apart():
    assert fingerprint("काम") != fingerprint("कम")
    assert fingerprint("Work, {1} here!") == fingerprint("work here")


def test_a_sentence_without_end_is_cut():
    sizes = [len(sentence.split()) for sentence in sentences_of("word " * 3000)]
    assert sum(sizes) == 3000 and max(sizes) <= 400
    cut = sentences_of("ก" + "น้" * 3000, "th")
    assert len(cut) == 4 and {sentence[0] for sentence in cut[1:]} == {"น"}


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("en", "He said: \"It's John's well-known (and/or 'odd') plan, isn't it?\""),
        ("de", "Er sagte: „Das sind 5 Äpfel (E-Mail)“, oder?"),
        ("fr", "Il dit\xa0: «\xa0C'est l'été\xa0!\xa0»"),
        ("tr", "İstanbul'a 3 uçuş var."),
        ("zh", "他说：“我用Microsoft Word写了3页。”"),
        ("ja", "彼は「犬が好きだ」と言った。"),
        ("ko", '아이가 3개의 DVD를(을) "책"으로 봅니다.'),
        ("th", "เด็กเห็นหนังสือ และเห็นน้ำ 5 แก้ว"),
        ("haw", "Nui ka 'ohana, a:b (c ) - d -ō."),
        ("de", "Ein- und Ausgabe der Datei(en) , z. B. a / b."),
    ],
)
def test_the_way_back_needs_no_source(code, text):
    tokens, style = tokens_of(text, code), Style.of(Language(code), {})
    assert len(tokens.words) > 5
    marks = "“a” " * tokens.words.count("“") + "‘a’ " * tokens.words.count("‘")
    assert (
        finished(f"Q {marks}".strip(), " ".join(style.marked(tokens.words, tokens.gaps)), "", code)
        == text
    )


def test_only_unusual_spacing_is_spelled_out():
    tokens, style = tokens_of("Die Datei(en), a:b (c).", "de"), Style.of(Language("de"), {})
    assert " ".join(style.marked(tokens.words, tokens.gaps)) == "Die Datei ￭( en ) , a :￭ b ( c ) ."


def test_the_corpus_sets_the_style():
    tokens = tokens_of("Er sagt »ja« zu 5 % und geht’s an.", "de")
    habits = learnt(Counter(3 * [*Style(Language("de"), {}).habits_of(tokens)]))
    assert finished('A "b"', "“ x ” 7 % gibt ' s", "2-1", habits=habits) == "»X« 7 % gibt’s"


def truecaser(code, *lines):
    counts = Counter()
    for line in lines:
        for word, count in count_spellings(tuple(line.split())):
            counts[word] += count
    truecase = Truecaser.learn(counts, Language(code))
    return lambda line: " ".join(truecase(tuple(line.split())))


def test_true_casing():
    lines = "The US sent us to Paris .", "We saw the Straße and a dog .", "DOG BITES A Man"
    truecase = truecaser("en", *lines)
    for typed, expected in [
        ("The dog saw US and us in Rome", "the dog saw US and us in Rome"),
        ("THE DOG IN PARIS STRASSE", "the dog IN Paris Straße"),
        ("we saw a DOG . A dog in paris", "We saw a dog . a dog in Paris"),
        ("US dog", "US dog"),
    ]:
        assert truecase(typed) == expected


def test_case_goes_by_the_languages_own_rules():
    assert (
        truecaser("tr", "bir sinir sinir sınır ışık iş")("Sınır . Işık . İş") == "sınır . ışık . iş"
    )
    assert truecaser("de", "die Masse Masse Maße .")("Maße sind") == "Maße sind"
    assert truecaser("el", "ο δρόμος είναι")("Ο ΔΡΟΜΟΣ") == "ο δρόμος"
    assert finished("THE ROAD", "ο δρόμος", code="el") == "Ο ΔΡΟΜΟΣ"
    assert finished("Ice", "ijs", code="nl") == "IJs"
    assert finished("Word", "ʻōlelo", code="haw") == "ʻŌlelo"
    assert (
        finished("Book", "წიგნი", code="ka") == finished("THE BOOK", "წიგნი", code="ka") == "წიგნი"
    )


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
    assert finished("no file", "keine Datei ‘ {1} ’ da") == "keine Datei da"


def test_no_directive_is_learnt_as_words():
    pair = "Open %(a)s for $5 at https://a.org/en", "Für $5 auf https://a.org/de %(a)s öffnen"
    assert slotted(*map(segment, pair)) == ("Open {1} for {2} at {3}", "Für {2} auf {3} {1} öffnen")
    assert slotted(segment("Open <b>it</b>"), segment("%s für $5"))[1] == "für $5"


def test_what_is_copied_keeps_its_own_spacing():
    assert finished("A Jean-Luc, a/b  c :d", "x Jean @-@ Luc , a / b c : d", code="fr") == (
        "X Jean-Luc, a/b  c :d"
    )
    assert finished("See Paul: Anna", "voir Paul : Anna", code="fr") == "Voir Paul\xa0: Anna"


def test_codes_inside_a_word():
    assert finished("<u>D</u>elete it", "es löschen", "0-1 1-0") == "Es <u>l</u>öschen"
    assert finished("A pass<wbr>word here", "hier ein Kennwort", "0-1 1-2 2-0") == (
        "Hier ein Kennwort<wbr>"
    )
    assert finished("Acme™ sells H<sub>2</sub>O", "H2O verkauft Acme", "0-2 1-1 2-0") == (
        "H<sub>2</sub>O verkauft Acme™"
    )
    assert tokens_of("Click<b>Save</b> here<sup>1</sup>").words == ("Click", "Save", "here", "1")


def test_one_letter_has_the_access_key():
    assert finished("&Open file", "Datei öffnen", "0-1 1-0") == "Datei &öffnen"
    assert finished("Save &As...", "speichern als ...", "0-0 1-1") == "Speichern &als..."
    assert finished("E&xit", "Box verlassen", "0-1") == "Bo&x verlassen"
    assert finished("&Open...", "打开 ...", "0-0", "zh") == "打开(&O)..."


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


def test_brackets_keep_their_words():
    links = "0-0 2-1 3-2 5-5"
    assert finished("A (b c) d", "w x y ( ) z", links) == "W (x y) z"
    assert finished("A (b c) d", "w x y ) , z", links) == "W (x y), z"
    assert finished("Add file(s)", "Datei ( en ) dazu", "0-4 1-0 2-1 3-2 4-3") == "Datei(en) dazu"
    assert finished("A (b)", "w ( x▁ )", "0-0 2-2") == "W (x)"
    assert finished("A 1) b ()", "w 1 ) x ( )") == "W 1) x ()"


def test_a_pair_whose_word_has_no_link_is_not_left_empty():
    links = "0-0 1-1 3-2 4-3"
    assert finished("Anna has <b>read</b> the book", "Anna hat das Buch gelesen", links) == (
        "Anna hat das Buch <b>gelesen</b>"
    )


def test_directives_keep_their_order_also_inside_tags():
    source = 'We <a href="%s">sold</a> %d books'
    assert finished(source, "wir haben {1} Bücher verkauft", "0-0 1-4 2-2 3-3") == (
        'Wir haben <a href="%s">verkauft</a> %d Bücher'
    )


def test_pairs_that_overlap_keep_their_words():
    source, links = "We <b>sold <i>the</b> table</i> now", "0-0 1-4 2-2 3-3 4-1"
    assert finished(source, "wir jetzt den Tisch verkauft", links) == (
        "Wir jetzt <b>verkauft <i>den</b> Tisch</i>"
    )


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
        size = len(tokens_of(source).words)
        links = " ".join(f"{rng.randrange(size)}-{rng.randrange(6)}" for _ in range(size))
        assert parents(finished(source, "u v w x y z", links)) == parents(source)


def test_tags_that_reach_into_other_sentences():
    assert finished("a</b> c <i>d", "x y z", "0-2 1-1 2-0") == "x y z</b><i>"
    assert finished("a</b> c <i>d", "x y z", "0-0 1-1 2-2") == "x</b> y <i>z"


def test_untokenised_text_shows():
    assert looks_untokenised([("Der", "Hund", "bellt.")] * 5)
    assert looks_untokenised([("犬が走る。",)] * 5)
    assert not looks_untokenised([("Prof.", "Weber", "bellt", ",", "oder", "?")] * 5)
