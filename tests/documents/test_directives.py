"""Directives, as gettext's flags define them or as they are guessed."""

import json
import random
import re
import shutil
import subprocess

import pytest
from support.messages import codes, rewritten, translated, typed, unmarked

from converters.documents.segment import Code, spelled

MARKED = {
    "c": "⟦%'d⟧ a ⟦% d⟧ b ⟦%<PRIu64>⟧ c ⟦%-*.*s⟧ d ⟦%m⟧ e ⟦%zu⟧ f ⟦`%s`⟧ g ⟦http://a.org/%%20%c⟧",
    "objc": "⟦%2$*1$d⟧ a ⟦%3$@⟧.",
    "python": "⟦%(user-name)s⟧ a ⟦%(a (b))5.2f⟧.",
    "python-brace": "⟦{0}⟧ a ⟦{a.b[0]}⟧ b ⟦{c:{d}}⟧",
    "java": "⟦{0}⟧ a ⟦{1,number,#.##}⟧ b ⟦{2,choice,0#none|1#{2} of them}⟧",
    "java-printf": "⟦%s⟧ a ⟦%,d⟧ b ⟦%<x⟧ c ⟦%tY⟧‖%n‖",
    "csharp": "⟦{0,-5:N2}⟧ a ⟦{1:yyyy-MM-dd HH:mm}⟧",
    "javascript": "⟦%j⟧ a ⟦%05d⟧ b ⟦%s⟧",
    "sh": "⟦$file⟧ a ⟦${b}⟧c",
    "qt": "⟦%L2⟧ a ⟦%10⟧ b ⟦%1⟧.",
    "qt-plural": "⟦%n⟧ files",
    "kde": "⟦%2⟧ a ⟦%1⟧.",
    "kde-kuit": "⟦%2⟧ a ⟦%1⟧.",
    "php": "⟦%'*10s⟧ a ⟦%d⟧",
    "perl": "⟦%vd⟧ a ⟦%*vd⟧ b ⟦%s⟧",
    "perl-brace": "⟦{user name}⟧ a ⟦{n}⟧",
    "ruby": "⟦%<a>5.2f⟧ a ⟦%{b}⟧ b ⟦%-5<c>s⟧",
    "lua": "⟦%q⟧ a ⟦%5d⟧",
    "awk": "⟦%c⟧ a ⟦%5d⟧",
    "tcl": "⟦%ld⟧ a ⟦%s⟧",
    "boost": "⟦%1%⟧ a ⟦%|2$5|⟧ b ⟦%3$s⟧",
    "elisp": "⟦%S⟧ a ⟦%d⟧",
    "librep": "⟦%S⟧ a ⟦%d⟧",
    "lisp": "⟦~A⟧ a ⟦~5,'0D⟧ file⟦~:P⟧‖~%‖",
    "scheme": "⟦~a⟧ a ⟦~d⟧",
    "smalltalk": "⟦%1⟧ a ⟦%2⟧",
    "ycp": "⟦%1⟧ a ⟦%2⟧",
    "object-pascal": "⟦%1:s⟧ a ⟦%0:-5d⟧",
    "gcc-internal": "⟦%qs⟧ a ⟦%<⟧b⟦%>⟧ c ⟦%wd⟧",
    "gfc-internal": "⟦%s⟧ a ⟦%L⟧ b ⟦%ld⟧",
}


@pytest.mark.parametrize("flag", MARKED)
def test_a_flag_says_what_a_directive_is(flag):
    assert typed(unmarked(MARKED[flag]), flag) == [MARKED[flag].replace("%%", "%")]


@pytest.mark.skipif(not shutil.which("msgfmt"), reason="needs gettext")
def test_msgfmt_accepts_any_order_and_any_text(tmp_path):
    rng = random.Random(0)
    junk = [*"%%%{}$$~'<| 01sdLn", "%s", "% d", "%1", "%n", "{0}", "{x}", "$x", "${x}", "Wort"]

    def translate(content):
        found = [part for part in content if isinstance(part, Code)]
        in_order = (code for code in found if code.ordered)
        for code in rng.sample(found, len(found)):
            yield "".join(rng.choices(junk, k=rng.randrange(4)))
            yield next(in_order) if code.ordered else code
        yield "".join(rng.choices(junk, k=rng.randrange(4)))

    lines = ['msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"']
    for flag, marked in MARKED.items():
        for k, source in enumerate([unmarked(marked)] * 60 + ["no directive"] * 20):
            target = spelled(translated(source, translate, flag))
            lines += f"#, {flag}-format", f'msgctxt "{flag} {k}"', f"msgid {json.dumps(source)}"
            lines.append(f"msgstr {json.dumps(target)}")
    (tmp_path / "a.po").write_text("\n".join(lines) + "\n")
    command = ["msgfmt", "--check-format", "-o", "a.mo", "a.po"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    refused = [lines[int(n) - 2] for n in re.findall(r"a\.po:(\d+)", run.stderr)]
    assert run.returncode == 0, (refused[:9], run.stderr[:900])


@pytest.mark.parametrize(
    ("flag", "text", "read"),
    [
        ("c", "90%% of %d%%, 100%% sure", "90% of ⟦%d⟧%, 100% sure"),
        ("c", "by %s:\n%%s", "by ⟦%s⟧:‖\n‖⟦%s⟧"),
        ("", "%%s of %d", "⟦%s⟧ of ⟦%d⟧"),
        ("", "90%% of %d", "90% of ⟦%d⟧"),
        ("python-brace", "{{ a b }} {{name}} {name}", "{ a b } ⟦{name}⟧ ⟦{name}⟧"),
        ("java", "it''s '{' {0} '}'", "it's { ⟦{0}⟧ }"),
        ("no-c", "100%s or %d", "100%s or %d"),
        ("no-c", "at %H:%M", "at ⟦%H:%M⟧"),
        ("python python-brace", "%s {a} %% }}", "⟦%s⟧ ⟦{a}⟧ % }"),
    ],
)
def test_escapes_are_read_and_written(flag, text, read):
    assert typed(text, flag) == [read]
    assert spelled(translated(text, lambda same: ["So ", *same], flag)) == f"So {text}"


@pytest.mark.parametrize(
    ("flag", "text", "parts", "written"),
    [
        ("c", "could not open", ["die Datei '% s' zu 5 %"], "die Datei '%% s' zu 5 %%"),
        ("", "could not open", ["die Datei%s {name}nicht"], "die Datei nicht"),
        ("", "half", ["%50, 5 %-Marke, 5 %Anteil"], "%50, 5 %-Marke, 5 % Anteil"),
        ("", "%d done", [0, " % fertig"], "%d %% fertig"),
        ("", "%s is 5% done", ["5 %", 0], "5 % %s"),
        ("sh", "$a b", [0, "s $Datei"], "$a s Datei"),
        ("qt", "%1 b", [0, "0 %2"], "%1 0 "),
        ("qt", "%1 b", [0, "을"], "%1을"),
    ],
)
def test_no_directive_is_made_up(flag, text, parts, written):
    assert rewritten(text, *parts, formats=flag) == written


def test_which_keep_their_order():
    text = '%s %1$s %(a)s {} {0} %1 <a href="%s">b</a> http://a.org/%d'
    assert [c.text for c in codes(text) if c.ordered] == [
        *("%s", "{}", '<a href="%s">', "http://a.org/%d"),
    ]
    assert not any(code.ordered for code in codes("%b %-d, %Y"))


def test_which_take_a_number():
    text = "%d %s %(n).2f %lu {0:d} {0:N2} {0:yyyy-MM-dd} {n, number} {a} %L1 %2 %dms"
    assert [c.text for c in codes(text) if c.number] == [
        *("%d", "%(n).2f", "%lu", "{0:d}", "{0:N2}", "{n, number}", "%L1", "%dms"),
    ]
