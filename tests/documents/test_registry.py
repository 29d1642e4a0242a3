"""Telling a file's format, and plain text as a document. The sample texts are model-written."""

import json

import pytest
from stand_ins import upper
from support.documents import filled_with, segments_of
from support.helpers import DATA

import moses_syntax
from converters.documents.document import Reading
from converters.documents.registry import format_of, read_document
from converters.documents.text import text_document
from converters.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "format"),
    [
        ('# remark\r\n\r\nmsgid\r\n""', "po"),
        ('domain "a"\n#: a.c\nmsgctxt "b"', "po"),
        ('<?xml version="1.0"?>\n<!-- <a> --><x:xliff version="2.0">', "xliff"),
        ("<!DOCTYPE HTML>\n<title>a</title>", "html"),
        ('<?xml version="1.0"?><html xmlns="a">', "html"),
        ('{"a": "b"}\n', "json"),
        ('[\n {"a": "b"},\n {"c" broken', "json"),
        pytest.param(json.dumps({"a": ["word"] * 999})[:-4], "json", id="cut short"),
        ("1\r\n00:00:01,000 --> 00:00:02,000\r\nHello", "srt"),
        ("WEBVTT - a title\n\n", "vtt"),
        ("", None),
        ("# Title\n\nSome **bold** words.\n", None),
        ("<b>Save</b> the file.\n<p>More.</p>", None),
        ('{name} is here.\n{"a": 1}', None),
        ('{"a": 1} is an object.\n', None),
        ('["Hello," he said.]\n', None),
        ("1\nOne.\n", None),
        ("msgid is a keyword.", None),
        ('<tree label="S"> a </tree>', None),
    ],
)
def test_the_content_tells_a_format(text, format, encoding):
    for name in ("", "<stdin>", "a.txt", "test.ts"):
        assert format_of(name, text.encode(encoding), "utf-8") == format


def test_the_name_tells_a_format():
    names = {"A.MD": "markdown", "a.htm.gz": "html", "a.arb": "json", "a.srt.xz": "srt"}
    names |= {"a.vtt": "vtt", "a.pot": "po", "a.sdlxliff": "xliff", "a.md/b": None, "md": None}
    assert {name: format_of(name, b"Hello", "utf-8") for name in names} == names
    assert format_of("trees.xml", b'<tree label="S"> a </tree>', "utf-8") is None


@pytest.mark.parametrize(
    ("name", "start", "cure"),
    [
        ("", (DATA / "users/overwriting/app.ts").read_bytes(), "ts2po"),
        ("strings.xml", b"<resources><string>a</string></resources>", "android2po"),
        ("a.resx", b"<?xml version='1.0'?><root/>", "resx2po"),
        ("a.properties.gz", b"a=b", "prop2po"),
        ("a.YML", b"a: b", "yaml2po"),
        ("a.xcstrings", b'{"strings": {}}', "xcodebuild"),
        ("", b'{"a": "b"}\n{"a": "c"}\n', "JSON Lines"),
        ("a.mo", b"\xde\x12\x04\x95\0\0", "msgunfmt"),
        ("a.xml", b"<book><title>a</title></book>", "DocBook.*po4a"),
        ("", b"<?xml version='1.0'?><menu/>", "<menu>.*po4a"),
        ("a.docx", b"PK\3\4", "tikal"),
        ("", b"% remark\n\\documentclass{book}", "LaTeX"),
        ("", b"[Script Info]\r\n", "sub2po"),
        ("a.js", b"a()", "xgettext"),
        ("a.csv", b"a,b", "csv2po"),
        ("", b"<tmx version='1.4'>", "train --corpus"),
    ],
)
def test_other_structured_files_are_refused_with_their_converter(name, start, cure):
    with pytest.raises(InputError, match=rf"{cure}.*--format text takes it as lines\)$"):
        format_of(name, start, "utf-8")


def test_an_unknown_format_lists_the_known_ones():
    with pytest.raises(InputError, match="choose text, po, xliff, html"):
        read_document("word", b"", Reading("a"))


def test_plain_text_keeps_its_lines():
    document = text_document("\ufeffone\r\n\n \t\n  two\u2028words \nthree")
    assert [gap.segment.line for gap in document.gaps] == [1, 4, 5]
    filled = filled_with(document, [upper(segment.content) for segment in segments_of(document)])
    assert filled == "\ufeffONE\r\n\n \t\n  TWO\u2028WORDS \nTHREE"
    assert filled_with(text_document("a\nb"), [("x\ny",), ("z",)]) == "x y\nz"


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("a.html", '<p class="the table">{}</p><pre>the table</pre>'),
        ("a.md", "> - {}\n\n```\nthe table\n```"),
        ("a.json", '{{"the table": ["{}"]}}'),
        ("a.srt", "1\n00:00:01,000 --> 00:00:02,000\n<i>{}</i>"),
        ("a.vtt", "WEBVTT\n\nNOTE the table\n\n00:01.000 --> 00:02.000\n- {}"),
    ],
)
def test_a_model_translates_each_format(name, form, tmp_path):
    (tmp_path / name).write_text(form.format("Paul sells the table."))
    lines = moses_syntax.translate(DATA / "models/v2-hiero-raw", tmp_path / name)
    assert "\n".join(lines) == form.format("Paul verkauft den Tisch.")
