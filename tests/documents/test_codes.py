"""What a string holds beside words. The sample texts are model-written."""

import pickle
import random
from itertools import islice

import pytest
from support.messages import (
    codes,
    in_capitals,
    rewritten,
    segment,
    shown,
    translated,
    typed,
    unmarked,
)

from converters.documents import messages
from converters.documents.messages import as_line, message, paired
from converters.documents.segment import Code, Kind, Segment, spelled

BOLD, END = (Code(kind, "<g>", "7", markup=True) for kind in (Kind.OPENING, Kind.CLOSING))
IMAGE = Code(Kind.PLACEHOLDER, '<x id="1"/>', "1", markup=True)

THINGS = [
    *("%s", "%1$s", "%(name)s", "%5.2f", "%1", "%10", "%d/%d", "%dx%d", "%dms", "%@", "%#@n@"),
    *("%<x>s", "%{x}", "%PATH%", "%count%", "%Y-%m-%d", "%<PRIu64>", "\u2068%s\u2069", "{name}"),
    *("{0}", "{}", "{{ user }}", "{{{raw}}}", "{0:yyyy-MM-dd HH:mm}", "{a:%Y-%m-%d}", "{$x}"),
    *("{ $x }", "{% url 'a' %}", "${HOME}", "$book", "$BOOK$", "$(CC)", "$5.50", "5,50 €"),
    *("&nbsp;", "caf&eacute;", "<x/>", "<2/>", "<file>", "<new branch>", "<code>a, b</code>"),
    *("https://example.org/a_(b)?c=1&d=2", "www.example.org", "example.org/%s", "\ue000"),
    *("anna.b+c@example.co.uk", "/etc/app.conf", "src/main/help.txt", "~/.config", "../a", "/tmp"),
    *("settings.json", "*.txt", ".gitignore", "main.c", "C:\\Users\\anna", "refs/heads/main"),
    *("core.editor", "%s.bak", "-f", "-rf", "--dry-run", "--color=always", "--color[=WHEN]"),
    *("open()", "os.path.join()", "std::vector", "ls(1)", "C#", "C++", ".NET", "v1.2.3-beta"),
    *("2020-01-02T10:30:00Z", "Ctrl+S", "Ctrl+Shift+Delete", "Ctrl-C", "max_size", "__init__"),
    *("`git status`", "`print('a')`", "``a `b` c``", ":ref:`user settings`", "LANG=de", "@anna"),
    *("state:empty", "NULL", "\\n", "[X6X]"),
]


@pytest.mark.parametrize("frame", ["We have seen ({}), ok.", "请看{}，好吗"])
def test_what_stays_whole(frame):
    things = [thing for thing in THINGS if frame.isascii() or thing[0] not in "-@"]
    expected = [[frame.format(f"⟦{thing}⟧")] for thing in things]
    assert [typed(frame.format(thing)) for thing in things] == expected


@pytest.mark.parametrize(
    "text",
    [
        "I am 100% sure that 50 % of them, and/or he/she/they, drive 80 km/h.",
        "Die 5 %-Hürde ist eine 100 %ige Sache, z.B. für Ein- und -ausgabe, d.h. Lehrer*innen.",
        "AT&T and R&D",
        "Barnes&Noble",
        "Salt & pepper",
        "He played rock&roll all night, and the neighbours did not like it.",
        "The U.S. said so at 5 p.m. on 12.03.2020...and left.Then came the Alt-Right.",
        "Delete file(s) [sic] -- or not, if a < b and c > d.",
        "Ts+k+ p+kutsu meta +yaya, ts++ ka'ohana tla:catl DVD:n",
        "-Y qué -dijo ella.",
        "What the f*** is 2 * 3 * 4? Don`t ask, it`s ``odd'' and ``old''.",
        "{count, plural, one {a file} other {some files}",
    ],
)
def test_prose_has_no_codes(text):
    assert typed(text) == [text]


@pytest.mark.parametrize(
    "marked",
    [
        'See ⟨<a href="/a?b=1" class=x>¦the ⟨<b>¦book¦</b>⟩¦</a>⟩.‖<br/>‖⟨<0>¦Go¦</0>⟩',
        "‖<ul>‖‖<li>‖one‖</li>‖‖<!-- a <b> -->‖‖<title>‖two‖</title>‖",
        "usage: cat [⟦-n⟧] ⟦<option>⟧ [⟦<title>⟧]",
        "half¦</i>⟩ and ⟨<b>¦half",
        "pass°&shy;°word, pass°<wbr>°word, a⟦&nbsp;⟧b ⟦caf&eacute;⟧",
        "⟨**¦a ⟨*¦b¦*⟩ c¦**⟩, ⟨_¦d e¦_⟩, ⟨~~¦f¦~~⟩ and ⟨**¦⟦http://a.org⟧¦**⟩",
        '⟨[¦the book¦](https://example.org/a_(b) "A")⟩ ⟨![¦it¦](a.png)⟩ ⟨[¦more¦][1]⟩',
        "⟨:ref:`¦the list¦ <list>`⟩, ⟨`¦home¦ <https://a.org>`_⟩, ⟨:guilabel:`¦Save¦`⟩",
        "‖\\q1 ‖Anna has read ⟨\\wj ¦the ⟨\\+w ¦book¦|lemma\\+w*⟩¦\\wj*⟩.",
        "‖\\v 1 ‖Paul waits.‖\\f + ‖‖\\fr 1:1 ‖‖\\ft ‖Or sits.‖\\f*‖",
        "Click ⟨[X6X]¦Save¦[X13X]⟩ for ⟦[X22X]⟧ or ⟦[X29X]⟧.",
        "⟨[b]¦Read¦[/b]⟩ ⟨[url=http://a.org]¦this¦[/url]⟩ [sic] ⟦[img]a.png[/img]⟧",
        "⟨\x1b[1m\x1b[31m¦Anna waits.¦\x1b[0m⟩",
        "no `⟦%s⟧' and no `⟦%s⟧'",
        "die ⟦.git⟧-Datei und die ⟦--force⟧-Option",
        *("^&Open file", "E^&xit", "Save ^&As...", "Ne^_w folder", "Show the ^_password"),
        *("Show line nu^_mbers", "^&Öffnen", "^&Открыть", "Set ⟦max_size⟧", "a ⟦&&⟧ b"),
        "‖\n‖Usage: ⟦%s⟧ FILE‖\n  ‖⟦-a⟧‖   ‖show all‖\n  ‖⟦-b⟧‖\t‖show none‖\n‖",
        "Choose:‖\n- ‖one thing‖\n- ‖another thing‖\n\n‖Then go.‖\r\n‖Name‖  ‖Size",
        *("apple‖\n‖pear‖\n‖plum", "Name: ⟦%s⟧‖\n‖size: ⟦%d⟧", "‖ ‖a slip  of the pen.‖ ‖"),
        "Error in the file‖\n‖The file could not be opened because it is gone.",
        *("‖- ‖An item", "‖## ‖A title", "y - stage this hunk‖\n‖n - do not stage this hunk"),
    ],
)
def test_the_kinds_of_codes(marked):
    assert typed(unmarked(marked)) == [marked]


def test_a_sign_is_doubled_where_a_label_has_a_key():
    assert typed("Save && &close") == ["Save & ^&close"]
    assert rewritten("Save && &close", "Sichern & ", 0, "zu") == "Sichern && &zu"
    assert rewritten("_Open", 0, "a_b & c") == "_a__b & c"
    assert rewritten("Open", "Auf & zu") == "Auf & zu"


def test_japanese_has_its_key_after_the_label():
    assert rewritten("&open...", 0, "開く...") == "開く(&O)..."
    assert typed("開く(&O)...") == ["^&開く..."]
    assert rewritten("開く(&O)...", 0, "Open...") == "&Open..."


@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        ("Paul has sold\n      the old table.", "Paul has sold the old table."),
        ("Paul hat den alten\r\nTisch verkauft.", "Paul hat den alten Tisch verkauft."),
        ("if it is there, \nthen %s is", "if it is there, then ⟦%s⟧ is"),
        ("保罗昨天卖掉了那张\n旧桌子。", "保罗昨天卖掉了那张旧桌子。"),
    ],
)
def test_a_wrapped_sentence_is_one(text, sentence):
    assert typed(text) == [sentence]


def test_a_translation_is_wrapped_like_its_source():
    text = "  -a   show all the files that\n       are hidden.\nKeep  this\nline as it is.\n"

    def translate(content):
        longer = "zeigt alle Dateien an - auch die versteckten und die alten."
        return [longer if str(part).startswith("show") else part for part in content]

    assert spelled(translated(text, translate)) == (
        "  -a   zeigt alle Dateien an -\n       auch die versteckten\n       und die alten.\n"
        "Keep  this\nline as it is.\n"
    )


def test_the_formats_own_codes_come_back():
    content = ("see http://a.org/", IMAGE, " or http://b.org", BOLD, "x", END, " `a", BOLD, "`")
    assert typed(content) == [
        'see ⟦http://a.org/<x id="1"/>⟧ or ⟦http://b.org⟧⟨<g>¦x¦<g>⟩ `a⟨<g>¦`'
    ]
    assert translated(content, in_capitals) == (
        *("SEE http://a.org/", IMAGE, " OR http://b.org", BOLD, "X", END, " `A", BOLD, "`"),
    )


def test_facts_are_carried_over():
    source = Segment(("{n, plural, one {a %s} other {b}}",), 3, "menu", ("c-format",), 1, 20)
    assert [one[1:] for one in message(source).segments] == [source[1:]] * 2


def random_contents(count):
    rng = random.Random(0)
    bits = [
        *"abA É犬.:!?\"'`<>/\\%{}[]()$#&_*~=+-;1 \t\n\0\xad\ue001\ufdd0\ufdd3\u2068",
        *(
            " ",
            " ",
            "word",
            "<b>",
            "</b>",
            "<br>",
            "&amp;",
            "%%",
            "''",
            "(&O)",
            "\\v 1 ",
            "\x1b[0m",
        ),
        *("{n, plural, one {", "} other {", "}}", "{g,select,other{", BOLD, END, IMAGE),
    ]
    for _ in range(count):
        parts = rng.choices(bits, k=rng.randrange(14)) + rng.choices(THINGS, k=rng.randrange(2))
        rng.shuffle(parts)
        yield parts, rng.choice(["", "", "", "c", "java", "python-brace", "sh", "qt c", "lisp"])


def test_a_copy_gives_the_same_content_and_any_translation_the_same_markup():
    for parts, formats in random_contents(2000):
        content = segment(parts).content
        assert translated(parts, lambda same: pickle.loads(pickle.dumps(same)), formats) == content
        changed = translated(parts, lambda same: [*same, "!"], formats)
        assert [p for p in changed if isinstance(p, Code)] == [
            p for p in parts if not isinstance(p, str)
        ]


def test_what_has_no_escapes_is_written_back_around_a_change():
    """This goes the whole way back, which an unchanged message is spared."""
    for parts, _ in random_contents(2000):
        parts = [part for part in parts if not set(str(part)) & set("{%$&_\n")] + [" end"]
        changed = translated(parts, lambda same: [*same, "!"])
        assert changed == segment([*parts, "!"]).content


def test_the_quick_look_misses_no_code():
    rng = random.Random(0)
    bits = [*".:()>–- 12aCv", "Ctrl", "TRUE", "FALSE", "NULL", "txt", "is", "rc", "F1", ".NET"]
    texts = ["".join(rng.choices(bits, k=rng.randrange(1, 7))) for _ in range(5000)]
    for text in texts + THINGS + ["1.2-rc1", "Alt-F4"]:
        assert message(segment(text)).segments[0].content == messages._read((text,), ()).content


def keys(content):
    return sorted(part.key for part in content if isinstance(part, Code))


@pytest.mark.parametrize(
    ("source", "target", "formats"),
    [
        ("%s has %*d", "%3$*2$d hat %1$s", "c"),
        ("{} has {:d}", "{1} hat {0}", "python-brace"),
        ("%(n)d of $a", "$a: %(n)s", ""),
        ("$a", "${a}", "sh"),
        ("Press Ctrl+S for <file>, $5.50", "5,50 $: Strg+S für <Datei>", ""),
        ('<a href="/en">Use</a> --to=FILE -x', '-x --to=DATEI <a href="/de">nutzen</a>', ""),
        ("_Open", "datei öff_nen", ""),
        ("50% of it", "%50 kadarı", ""),
    ],
)
def test_a_code_has_the_key_of_its_counterpart(source, target, formats):
    ((ours, theirs),) = paired(segment(source, formats), segment(target))
    assert keys(ours.content) == keys(theirs.content) == keys(codes(source, formats))
    assert len({(p.kind, p.key) for p in codes(source, formats)}) == len(keys(ours.content))


def test_a_line_has_equivalent_codes():
    source = segment([BOLD, "% d of %s", END, " <1/>\n\nand ", IMAGE], "c")
    (found,) = message(source).segments
    line = as_line(found.content)
    assert line == "<3><4/> of %s</3> <1/><br>and <2/>"
    assert [code.kind for code in codes(line)] == [code.kind for code in codes(source.content, "c")]
    assert as_line((IMAGE, " a ", BOLD, "b", END)) == "<1/> a <2>b</2>"
    assert as_line((BOLD, "b", END, " a ", IMAGE)) == "<2>b</2> a <1/>"


@pytest.mark.parametrize(
    "name", ["news-de/dev.raw.en", "news-de/dev.raw.de", "americas/hch/dev.hch"]
)
def test_real_prose_has_few_codes(corpora, name):
    with open(corpora / name, encoding="utf-8") as file:
        lines = [line.strip() for line in islice(file, 1000)]
    found = [c for line in lines for c in codes(line) if c.kind is Kind.PLACEHOLDER]
    assert len([code for code in found if code.key[0] != "¤"]) <= 10, shown(found)
