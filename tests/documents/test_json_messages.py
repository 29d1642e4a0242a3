"""JSON files of messages. The sample texts are model-written."""

import json

import pytest
from stand_ins import (
    HOSTILE,
    copy,
    hostile,
    opened,
    saved_variously,
    saying,
    sources,
    translated,
    upper,
)
from support.helpers import DATA

from converters.errors import InputError

NESTED = '{ "a key" :"One \\"b\\"",\n\t"list": [ "Two", 1.50e3, null, {"c:": "caf\\u00e9"} ] }\n'


def test_only_values_change():
    filled = translated("json", (DATA / "users/documents/strings.json").read_text(), upper)
    assert json.loads(filled) == {
        "file.save": "SAVE THE FILE",
        "title": "DELETE THE PROJECT",
        "count": "{{count}} FILES WERE DELETED",
    }
    expected = NESTED.replace('One \\"b', 'ONE \\"B').replace("Two", "TWO")
    for save in saved_variously():
        assert translated("json", save(NESTED), copy) == save(NESTED)
    assert translated("json", NESTED, upper) == expected.replace("caf\\u00e9", "CAF\\u00c9")


def test_a_translation_stays_one_string():
    assert json.loads(translated("json", NESTED, hostile))["list"][0] == f"{HOSTILE} Two"
    assert translated("json", '["a <\\/b>"]', copy) == '["a <\\/b>"]'
    assert translated("json", '["a\\/b c"]', saying("ü/\n")) == '["ü\\/\\n"]'


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ({"@@locale": "en", "a": "Save", "@a": {"description": "A verb", "b": ["c"]}}, ["Save"]),
        ({"a": {"message": "Save", "placeholders": {"b": {"example": "Tom"}}}}, ["Save"]),
        (
            {"a": {"message": "Save", "description": "A verb"}, "b": {"message": "Go"}},
            ["Save", "Go"],
        ),
        ([{"id": "a", "defaultMessage": "Save", "description": "A verb"}], ["Save"]),
        (
            {"a": {"message": "Failed", "description": "Try again"}, "b": "Go"},
            ["Failed", "Try again", "Go"],
        ),
        ({"type": "button", "iconType": "a-b", "$schema": "A b", "x": {"type": "Type"}}, ["Type"]),
        (["https://a.b/c", "en-US", "a_b", "MAX_SIZE", "onClick", "#fff", "a@b.c", "a/b.png"], []),
        (["menu.file.save", "2026-01-02T03:04Z", "true", "12", "", "\ud800 a"], []),
    ],
)
def test_what_is_translated(value, expected):
    assert sources("json", json.dumps(value)) == expected


def test_single_words_are_text():
    words = ["save", "OK", "e-mail", "Loading...", "and/or", "Done.", "_Open", "Größe", "e.g."]
    assert sources("json", json.dumps(words)) == words


@pytest.mark.parametrize(
    ("text", "message"),
    [('{\n"a": "b",\n}', r"a:[23]: this is not JSON"), ("", "a:1:"), ("[" * 10**5, "too deeply")],
    ids=["comma", "empty", "deep"],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        opened("json", text)
