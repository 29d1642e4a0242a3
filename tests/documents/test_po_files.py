"""PO files, against gettext's own tools and polib. The sample texts are model-written."""

import gettext
import io
import shutil
import subprocess

import polib
import pytest
from stand_ins import HOSTILE, backwards, copy, hostile, opened, saying, translated, upper
from support.documents import filled_with, segments_of
from support.helpers import DATA

from converters.documents.messages import message
from converters.documents.po import read_po
from converters.errors import InputError, Tally

USERS = DATA / "users"
RUSSIAN = "n%10==1 && n%100!=11 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2"
FILES = '#, c-format\nmsgid "one file"\nmsgid_plural "%d files"\nmsgstr[0] ""\nmsgstr[1] ""\n'


def header(language="de", forms="nplurals=2; plural=n != 1;", charset="UTF-8"):
    rule = f'"Plural-Forms: {forms}\\n"\n' if forms else ""
    kind = f'"Content-Type: text/plain; charset={charset}\\n"\n'
    return f'msgid ""\nmsgstr ""\n"Language: {language}\\n"\n{kind}{rule}\n'


def learnt(data):
    data = data.encode() if isinstance(data, str) else data
    units = [list(unit.texts.values()) for unit in read_po([data], "a", "utf-8", Tally())]
    return [(source.text, source.plural, target.text) for source, target in units]


def compiled(data, *flags):
    """What a program sees, once msgfmt has checked the file."""
    if not shutil.which("msgfmt"):
        pytest.skip("needs gettext's msgfmt")
    data = data.encode() if isinstance(data, str) else data
    run = subprocess.run(["msgfmt", "-c", *flags, "-o-", "-"], input=data, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    return gettext.GNUTranslations(io.BytesIO(run.stdout)) if run.stdout else None


@pytest.mark.parametrize(
    "entry",
    [
        r'msgid "a" msgstr "l\303\244chelt \xc3\xa4 \x41\101\7"',
        r'msgid "a" msgstr "\303" "\244\1" "01 \x5" "1"',
        'msgid\n"a"\n\nmsgstr\n\n  "b" "c"\n"d"',
        'msgid"a"msgstr"b\\\nc" # remark',
        r'msgid "a" msgstr "\"\\n\t\\" "# no remark"',
        '#, fuzzy\n#~| msgid "p"\n#~ msgid "o"\n#~ msgstr "O"\n\nmsgid "a"\nmsgstr "b"',
        '# fuzzy\n#, not-fuzzy\n#| msgid "p"\nmsgid "a"\nmsgstr "b\u2028c\x0c"',
    ],
)
def test_strings_are_read_as_msgfmt_reads_them(entry):
    assert learnt(header() + entry) == [("a", None, compiled(header() + entry).gettext("a"))]


@pytest.mark.parametrize(
    ("charset", "written", "meant"),
    [("ISO-8859-1", r"\344ö", "äö"), ("Shift_JIS", r"表\225\\ソ", "表表ソ"), ("BIG5", "功", "功")],
)
def test_the_header_gives_the_charset(charset, written, meant):
    data = (header(charset=charset) + f'msgid "a"\nmsgstr "{written}"\n').encode(charset)
    assert learnt(data) == [("a", None, meant)]
    filled = translated("po", data + b'\nmsgid "b"\nmsgstr ""\n', saying(meant))
    assert filled.startswith(data)
    assert compiled(filled, "-f").gettext("b") == meant


def test_a_charset_that_lacks_a_letter_is_named():
    with pytest.raises(InputError, match=r"ASCII lacks 'É'.*msgconv"):
        translated("po", (header(charset="ASCII") + 'msgid "e"\nmsgstr ""').encode(), saying("É"))


def test_the_users_files():
    def read(name):
        return learnt((USERS / name).read_bytes())

    assert read("directives/octal.po")[0] == ("The child smiles.", None, "Das Kind lächelt.")
    assert read("directives/two-strings.po") == [("Paul sells the table.", None, "")]
    assert read("directives/bare-keyword.po")[0][2] == "Paul verkauft den Tisch."
    assert read("plurals/plural-ar.po") == [
        ("%d tables", 0, "ZERO"),
        ("one table", None, "ONE"),
        ("%d tables", 2, "TWO"),
        ("%d tables", 3, "FEW"),
        ("%d tables", 11, "MANY"),
        ("%d tables", 100, "OTHER"),
    ]
    memory = {(text, n): target for text, n, target in read("plurals/pl-memory.po")}
    document, _ = opened("po", (USERS / "plurals/pl-todo.po").read_bytes(), "pl")
    targets = (s._replace(content=(memory[s.text, s.plural],)) for s in segments_of(document))
    filled = filled_with(document, [message(target).segments[0].content for target in targets])
    found = [compiled(filled, "-f").ngettext("%d pear", "", n) for n in (1, 3, 5)]
    assert found == ["%d gruszka", "%d gruszki", "%d gruszek"]


@pytest.mark.parametrize(
    ("language", "forms", "expected"),
    [
        ("de", "nplurals=2; plural=n != 1;", ["one file", "%d files"]),
        ("fr", "nplurals=2; plural=(n > 1);", ["one file", "%d files"]),
        ("is", "nplurals=2; plural=n%10!=1 || n%100==11;", ["%d files"] * 2),
        ("ja", "nplurals=1; plural=0;", ["%d files"]),
        ("ru", f"nplurals=3; plural={RUSSIAN};", ["%d files"] * 3),
        ("ro", "nplurals=4; plural=n==0?0:n==1?1:2", ["%d files", "one file", *["%d files"] * 2]),
    ],
)
def test_each_plural_form_is_filled_as_msgfmt_wants(language, forms, expected):
    filled = translated("po", header(language, forms) + FILES, copy, language)
    assert list(polib.pofile(filled)[0].msgstr_plural.values()) == expected
    assert compiled(filled, "-f").ngettext("one file", "", 21) == "%d files"


@pytest.mark.parametrize(
    "forms", ["", "nplurals=INTEGER; plural=EXPRESSION;", "nplurals=3; plural=1/n"]
)
def test_without_a_rule_the_language_decides(forms):
    assert [p[:2] for p in learnt(header("pl", forms) + FILES + 'msgstr[2] ""')] == [
        ("one file", None),
        ("%d files", 2),
        ("%d files", 0),
    ]
    filled = translated("po", header("", forms, "CHARSET") + FILES, copy)
    assert filled.endswith('msgstr[0] "one file"\nmsgstr[1] "%d files"\n')


def test_the_facts_of_an_entry():
    entry = '#, no-wrap, c-format\n#= qt-format max-length:9\nmsgctxt "menu"\nmsgid "a"\nmsgstr ""'
    segment = opened("po", header() + entry)[0].gaps[0].segment
    assert (segment.line, segment.context, segment.width) == (9, "menu", 9)
    assert segment.formats == ("c-format", "qt-format")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_fill_changes_only_its_own_bytes(newline, encoding):
    def file(fuzzy, flag, first, second, third):
        ours = "# moses-syntax: machine-made\n" if fuzzy else ""
        partly = "# moses-syntax: form 0 kept; form 1 machine-made\n" if fuzzy else ""
        text = (
            f'{ours}{fuzzy}msgid "Zero"\nmsgstr {first}\n\n{header()}'
            f'{ours}#: b.c:2\n{fuzzy}#| msgid "Old"\nmsgid "One\\n"\nmsgstr {second}  \n\n'
            f'{partly}#,{flag} c-format\nmsgid "%d a"\nmsgid_plural "%d b"\n'
            f'msgstr[0]   "%d \\101"\n  "kept"\nmsgstr[1] {third}\n\n'
            '#, fuzzy\nmsgid "c"\nmsgid_plural "d"\nmsgstr[0] "C"\nmsgstr[1] ""\n\n'
            'msgid "translator-credits"\nmsgstr ""\n\n#, read-only\nmsgid "e"\nmsgstr ""\n\n'
            'msgctxt "NAME OF TRANSLATORS"\nmsgid "Your names"\nmsgstr ""\n\n'
            '#~ msgid "f"\n#~ msgstr ""'
        )
        return text.replace("\n", newline).encode(encoding)

    empty = file("", "", '""', '""\n""', '""')
    full = file("#, fuzzy\n", " fuzzy,", '"ZERO"', '"ONE\\n"', '"%d B"')
    assert translated("po", empty, lambda c: upper(c) if c != ("%d b",) else ("%d B",)) == full
    assert translated("po", full, hostile) == full
    assert sorted(opened("po", empty)[1].counts.values()) == [1, 1, 2]


@pytest.mark.parametrize("flags", ["", "#= c-format\n", "#, c-format\n#, no-wrap\n", "#, fuzzy\n"])
def test_what_we_fill_is_fuzzy_and_stays_text(flags):
    filled = translated("po", header() + flags + 'msgid "a" msgstr "" msgid "b" msgstr ""', hostile)
    assert compiled(filled, "-f").gettext("b") == HOSTILE + " b"
    catalogue = compiled(filled)
    assert not catalogue or [catalogue.gettext(key) for key in "ab"] == ["a", "b"]


@pytest.mark.parametrize("source", ["a", "\na", "a\n", "\n\na\nb\n", "\n"])
@pytest.mark.parametrize("answer", ["x", "\nx\n"])
def test_line_breaks_at_the_ends_follow_the_source(source, answer):
    entry = f'msgid "{polib.escape(source)}"\nmsgstr ""\n'
    document, _ = opened("po", header() + entry)
    (edit,) = document.gaps[0].fill((answer,))
    expected = source.replace("a\nb", "a").replace("a", "x")
    if answer.startswith("\n"):  # an end that has a line break, as msgfmt wants, stays as it is
        expected = expected.replace("\n\n", "\n")
    assert compiled(header() + entry.replace('msgstr ""', edit.text)).gettext(source) == expected


def test_each_domain_has_its_own_header():
    text = f'domain "a"\n{header()}{FILES}domain "b"\n{header("de", "nplurals=1; plural=0")}{FILES}'
    assert [pair[0] for pair in learnt(text)] == ["one file", "%d files", "%d files"]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('msgid "a"\nmsgstr "b', "a:2: this is no line"),
        ('msgid "a"\nmsgstr "b"c"', "a:2: this is no line"),
        ('msgid "a"\nmsgstr ""\n<<<<<<< HEAD', "a:3: this is no line"),
        ('\nmsgid "a"\n\n', "a:2: this entry is not whole, since msgstr"),
        ('msgid "a"\nmsgid "b"\nmsgstr ""', "a:2: this entry is not whole"),
        ('msgid "a"\nmsgstr ""\nmsgstr "b"', "a:3: this entry is not whole, since msgid"),
        ('msgid "a"\nmsgid_plural "b"\nmsgstr[1] ""', r"a:3: .* since msgstr\[0\]"),
        ('msgid "a"\nmsgstr "\\344"', "a:2: the bytes that its escapes give are not valid utf-8"),
        (header(charset="UFT-8"), "a: its header names the unknown charset UFT-8"),
        (header("fr") + FILES, "a:1: this is for fr"),
    ],
)
def test_faults_are_named(text, fault):
    with pytest.raises(InputError, match=fault):
        opened("po", text)


def test_a_real_catalogue_reads_as_polib_reads_it_and_fills(corpora):
    path = corpora / "catalogues-de/memory/4-sphinx.po"
    catalogue = polib.pofile(str(path))
    entries = [entry for entry in catalogue if not entry.obsolete and not entry.fuzzy]
    expected = [text for e in entries for text in (e.msgstr_plural.values() or [e.msgstr])]
    assert [target for _, _, target in learnt(path.read_bytes())] == expected
    for entry in entries:
        entry.msgstr, entry.msgstr_plural = "", dict.fromkeys(entry.msgstr_plural, "")
    compiled(translated("po", str(catalogue), copy), "-f")
    filled = polib.pofile(translated("po", str(catalogue), backwards))
    assert [entry.msgid for entry in filled.fuzzy_entries()] == [e.msgid for e in catalogue]
