"""SubRip and WebVTT, against pysubs2. The sample texts are model-written."""

import html

import pysubs2
import pytest
from stand_ins import (
    HOSTILE,
    backwards,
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

VTT = """WEBVTT - a title
Kind: captions

STYLE
::cue { color: red }

NOTE a remark
that goes on

intro
00:01.000 --> 00:02.000 align:start
<v Ann Lee>Tea &amp; <b>cake</b> for
two</v>

00:03.000 --> 00:04.000
One <00:03.200>by <00:03.400>one
"""


def srt(*cues, pause=0):
    starts = (n * (1 + pause) for n in range(len(cues)))
    return "".join(
        f"{n}\n00:00:{start:02},000 --> 00:00:{start + 1:02},000\n{cue}\n\n"
        for n, (start, cue) in enumerate(zip(starts, cues, strict=True), 1)
    )


def test_a_sentence_over_lines_is_one():
    clip = (DATA / "users/documents/clip.srt").read_text()
    assert sources("srt", clip) == [
        "The file could not be saved in this folder.",
        "Please try again.",
    ]
    assert translated("srt", clip, upper) == clip.upper().replace("I>", "i>")


@pytest.mark.parametrize(
    ("cues", "expected"),
    [
        (["- Who is it\n- It is\nme."], ["Who is it", "It is me."]),
        (["Stop.\nAsk Mr.\nLee."], ["Stop.", "Ask Mr. Lee."]),
        (["[door slams]\nTOM: Go\nANN: No"], ["[door slams]", "TOM: Go", "ANN: No"]),
        (["{\\an8}<i>One and\ntwo</i>"], ["One and two"]),
        (["<i>- One and</i>\n<i>two</i>"], ["One and two"]),
        (["<i>On the radio</i>\nand here"], ["On the radio", "and here"]),
        (['<font color="red">Big</font> news'], ["<(>Big<)> news"]),
        (["So <i>he said.\nNo</i> more"], ["So</>he said.", "No</>more"]),
        (["♪ La la ♪", "42"], ["La la"]),
        (
            ["If you go,", "I will\nstay", "at home.", "and then"],
            ["If you go, I will stay at home.", "and then"],
        ),
        (["A title", "The start"], ["A title", "The start"]),
        (["If you go", "to\n<b>that</b> town"], ["If you go", "to <(>that<)> town"]),
        (list("abcde"), ["a b c d", "e"]),
        (["我们明天\n去北京。"], ["我们明天去北京。"]),
    ],
)
def test_what_is_one_sentence(cues, expected):
    assert [
        text.replace(" </>", "</>").replace("</> ", "</>") for text in sources("srt", srt(*cues))
    ] == expected


def test_a_pause_ends_a_sentence():
    assert sources("srt", srt("If you", "go", pause=2)) == ["If you", "go"]


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (
            "Wenn du gehst, bleibe ich zu Hause.",
            ["Wenn du gehst,", "<i>bleibe ich</i>\n<i>zu Hause.</i>"],
        ),
        ("Ich bleibe.", ["Ich", "<i>bleibe.</i>"]),
        ("Nein.", ["Nein.", "<i>Nein.</i>"]),
        ("你走的话，我就留在家里。", ["你走的话，", "<i>我就留在</i>\n<i>家里。</i>"]),
    ],
)
def test_a_sentence_is_shared_out_and_leaves_no_cue_empty(answer, expected):
    clip = srt("<i>If you go away,</i>", "<i>I will stay</i>\n<i>at home.</i>")
    assert translated("srt", clip, saying(answer)) == srt(f"<i>{expected[0]}</i>", expected[1])


@pytest.mark.parametrize("translator", [upper, backwards, hostile, saying("a\n\n1 --> 2")])
def test_a_translation_cannot_change_the_cues(translator):
    clip = srt("- One\n- Two and", "three", "<i>Four</i>")
    before, after = map(pysubs2.SSAFile.from_string, (clip, translated("srt", clip, translator)))
    assert [(cue.start, cue.end) for cue in after] == [(cue.start, cue.end) for cue in before]
    assert [line[:2] for line in after[0].plaintext.split("\n")] == ["- ", "- "]
    assert [cue.text.count("{\\i1}") + cue.text.count("{\\b1}") for cue in after] == [0, 0, 1]
    assert all(cue.plaintext for cue in after)


def test_webvtt_keeps_all_but_the_words():
    assert sources("vtt", VTT) == ["Tea & <(>cake<)> for two", "One <.>by <.>one"]
    expected = VTT.replace("Tea &amp; <b>cake</b> for\ntwo", "two for <b>cake</b> &amp;\nTea")
    expected = expected.replace(
        "One <00:03.200>by <00:03.400>one", "one<00:03.200> by<00:03.400> One"
    )
    assert translated("vtt", VTT, backwards) == expected
    last = translated("vtt", VTT, hostile).splitlines()[-1]
    assert last.count("<") == 2
    assert html.unescape(last).startswith(HOSTILE)


@pytest.mark.parametrize(("format", "text"), [("vtt", VTT), ("srt", srt("One and\ntwo", "go."))])
def test_however_it_is_saved(format, text):
    for save in saved_variously():
        assert translated(format, save(text), copy) == save(text)
        assert translated(format, save(text), upper) == save(translated(format, text, upper))


def test_files_as_people_save_them():
    clip = srt("One.", "Two.")
    assert sources("srt", clip.replace("\n\n", "\n")) == ["One.", "Two."]
    assert sources("srt", clip.replace("\n", "\r")) == ["One.", "Two."]
    assert sources("srt", clip.replace("\n", "\r\r\n")) == ["One.", "Two."]
    assert sources("srt", clip.replace(",", ".").replace("-->", "->")) == ["One.", "Two."]
    assert sources("srt", srt("One") + "2\n") == ["One"]
    with pytest.raises(InputError, match="a:6: this timing cannot be read"):
        opened("srt", clip.replace("00:00:02,000", "soon"))
    with pytest.raises(InputError, match="no subtitles"):
        opened("srt", "Hello")
    with pytest.raises(InputError, match="WEBVTT"):
        opened("vtt", clip)
