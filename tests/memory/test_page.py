"""The server's page as a place to work: the whole translation, doubts, matches and files."""

from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

import pytest
from lxml import html
from support.browser import browser_page
from support.commands import call
from support.helpers import write
from support.serving import service_of, serving_on_a_thread

from converters.documents.segment import Code
from converters.documents.segment import Kind as CodeKind
from converters.languages import Language
from moses_syntax import Translator, explain
from moses_syntax.decode.config import Given, NBest
from moses_syntax.decode.decoder import Decoder
from moses_syntax.meaning.checks import Check
from moses_syntax.meaning.doubts import Doubt, Kind
from moses_syntax.report import review, wording

LIMIT = 20_000
NEAR = "The gull seeks the school"
TEXT = f"\n  The owl sees the tree. The owl sees the zeppelin.\n\n* * *\n{NEAR}\n"
PO = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=ISO-8859-1\\n"\n\n'
FILES = {
    "de.po": f'{PO}msgid "The owl sees the bridge."\nmsgstr ""\n\nmsgid "{NEAR}"\nmsgstr ""\n',
    "a.xlf": '<xliff version="1.2"><file source-language="en" target-language="de"><body>'
    f'<trans-unit id="1"><source>{NEAR}</source></trans-unit></body></file></xliff>',
    "a.html": f"<!doctype html><script>a()</script><p>{NEAR}</p>",
    "a.md": f"# {NEAR}\r\n",
    "a.json": f'{{"a": "{NEAR}"}}',
    "a.srt": f"1\n00:00:01,000 --> 00:00:02,000\n{NEAR}\n",
    "a.txt": "\ufeff" + TEXT.replace("\n", "\r\n"),
}


@pytest.fixture(scope="module")
def url(animals):
    with serving_on_a_thread(service_of(animals, max_bytes=LIMIT, jobs=1)) as port:
        yield f"http://127.0.0.1:{port}/"


def posted(url, body, **headers):
    try:
        response = urlopen(Request(url, body, headers), timeout=60)
    except HTTPError as refusal:
        response = refusal
    with response:
        return response.status, response.read(), response.headers


def typed(url, text):
    status, page, _ = posted(url, urlencode({"text": text}).encode())
    return status, html.fromstring(page)


def uploaded(url, name, data):
    start = '--b\r\nContent-Disposition: form-data; name="text"\r\n\r\nKeep this.\r\n'
    start += '--b\r\nContent-Disposition: form-data; name="fill"\r\n\r\n\r\n'
    start += f'--b\r\nContent-Disposition: form-data; name="file"; filename="{name}"\r\n\r\n'
    kind = {"Content-Type": "multipart/form-data; boundary=b"}
    return posted(url, start.encode() + data + b"\r\n--b--\r\n", **kind)


def texts(page, path):
    return [element.text_content() for element in page.xpath(path)]


def test_the_whole_translation_with_its_doubts_and_matches(url, animals):
    _, page = typed(url, TEXT)
    assert texts(page, "//*[@id='whole']") == [Translator(animals).translate(TEXT)]
    assert texts(page, "//*[@id='whole']//mark") == ["zeppelin"]
    assert texts(page, "//*[@id='s2']//mark") == ["zeppelin"] * 2
    assert "does not know" in texts(page, "//*[@id='s2']//li")[0]
    assert texts(page, "//*[@id='s1']//*[@class='facts']/*") == ["From the memory", "Match 100%"]
    assert texts(page, "//*[@id='s3']//aside/p") == [f"{NEAR}.", "Die Möwe sucht die Schule."]
    assert page.xpath("//*[@id='whole']/@lang | //textarea/@lang") == ["en", "de"]
    assert len(page.xpath("//details[@class='why'][not(@open)]")) == 3


def test_nothing_tells_of_a_near_match_beyond_loopback(url, animals):
    hints = "Closest", "Match ", "Match0", "Adapted", "near match", f"{NEAR}."
    assert "Closest" in typed(url, NEAR)[1].text_content()
    with serving_on_a_thread(service_of(animals, "0.0.0.0")) as port:
        _, page = typed(f"http://127.0.0.1:{port}/", NEAR)
    assert page.xpath("//details[@class='why']")
    assert [hint for hint in hints if hint in page.text_content()] == []


def test_a_match_and_a_rule_that_were_learnt_are_shown_as_typed(own, tmp_path):
    source, target = "The well-fed yak sees %(what)s.", "Das Hochland-Yak sieht %(what)s."
    Translator(own).learn(source, target)
    lines = write(tmp_path / "in", "The well-fed yak hears %(what)s.\nyak\n")
    explain(own, lines, tmp_path / "page.html")
    page = html.parse(tmp_path / "page.html").getroot()
    assert texts(page, "//*[@id='s1']//aside/p") == [source, target]
    assert {"(learnt after the rule table was made)", "(from a near match)"} & {
        *texts(page, "//var[@class='kind']")
    }
    shown = "".join(texts(page, "//section"))
    assert [own for own in ("@-@", "{1}", "￭", "▁", "(given)") if own in shown] == []


def test_it_explains_the_translation_that_the_check_chose(url, animals, monkeypatch):
    pipeline = service_of(animals).pipeline
    (job,) = pipeline.down(pipeline.plan(pipeline.input.of_string(NEAR), NBest()).jobs)
    first = pipeline.loaded.decode(job.task, NBest())[0].text

    def doubts(check):
        return [Doubt(Kind.LOST_NEGATION, (2,))] * (check.decoded.text == first)

    monkeypatch.setattr(Check, "doubts", property(doubts))
    _, page = typed(url, NEAR)
    (whole,), (_, explained) = texts(page, "//*[@id='whole']"), texts(page, "//*[@class='words']/p")
    assert explained.lower().split() == whole.lower().replace(".", " .").split()
    assert explained != first
    assert "may be reversed" in texts(page, "//details[summary='Runners-up'][@open]//td")[0]


def test_a_guess_is_called_a_guess(own, tmp_path, monkeypatch):
    monkeypatch.setattr(Decoder, "guesses", lambda *_: [Given(0, 1, "Eule", 0.5, guessed=True)])
    explain(own, write(tmp_path / "in", "owlet\n"), tmp_path / "page.html")
    page = html.parse(tmp_path / "page.html").getroot()
    assert texts(page, "//var[@class='kind']") == ["(guess)"]
    assert texts(page, "//*[@id='whole']//mark") == ["Eule"]
    assert "is a guess" in texts(page, "//li")[0]


@pytest.mark.parametrize("kind", Kind)
def test_each_doubt_has_its_sentence(kind):
    assert "word" in wording.said(f"{kind}: word")


def test_a_word_is_marked_where_it_stands_and_not_in_a_tag():
    tag, key = Code(CodeKind.OPENING, "<a b=Tor>", "a"), Code(CodeKind.ACCESS_KEY, "&", "&")
    text, spans = review._marked((tag, "Tor T", key, "or"), ["Tor", "Tor"], {1})
    assert [(start, text[start:end]) for start, end in spans] == [(13, "T&or")]


def test_the_direction_of_a_language():
    assert wording._attributes(Language("he")) == 'lang="he" dir="rtl"'
    assert wording._attributes(Language("pa", "Arab")) == 'lang="pa-Arab" dir="rtl"'
    assert wording._attributes(Language("pa")) == 'lang="pa" dir="ltr"'


def test_a_long_text_is_translated_though_not_all_is_explained(url):
    status, page = typed(url, "The owl sees the tree. " * 100)
    assert (status, texts(page, "//*[@id='whole']")) == (200, ["Die Eule sieht den Baum. " * 100])
    explained = len(page.xpath("//details[@class='why']"))
    assert 0 < explained < 100
    assert f"stop before number {explained + 1}," in page.text_content()


@pytest.mark.parametrize(
    "text, status, cause",
    [(" \n", 400, "box is empty"), ("owl " * LIMIT, 413, "too long")],
    ids=["empty", "long"],
)
def test_a_refused_text_stays_in_the_box(url, text, status, cause):
    given, page = typed(url, text)
    assert (given, texts(page, "//textarea")) == (status, [f"\n{text}"])
    assert cause in texts(page, "//*[@role='alert']")[0]


@pytest.mark.parametrize("name", FILES)
def test_a_file_comes_back_as_translate_writes_it(url, animals, tmp_path, name):
    (tmp_path / name).write_bytes(data := FILES[name].encode())
    call("translate", animals, tmp_path / name, "-o", tmp_path / "out", "-j", "1", check=True)
    status, filled, headers = uploaded(url, f"../folder/{name}", data)
    assert (status, filled) == (200, (tmp_path / "out").read_bytes())
    assert b"Schule" in filled
    new_name = name if name in ("de.po", "a.xlf") else name.replace(".", ".de.")
    assert headers["Content-Disposition"] == f"attachment; filename*=UTF-8''{new_name}"


@pytest.mark.parametrize(
    "name, data, cause",
    [
        ("", b"", "No file was chosen"),
        ("a.po", b"", "a.po: it is empty"),
        ("a.po", b'msgid "a"\nmsgstr "b"\n', "nothing to fill"),
        ("<b>.json", b"{", "<b>.json:1:"),
        ("a.txt", b"Gr\xfc\xdfe\n", "a.txt:1:"),
        ("a.pdf", b"%PDF-1.4\n\0\1", "a.pdf"),
        ("a.txt", b"a" * LIMIT, "too large"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_refused_file_is_named_and_the_text_stays(url, name, data, cause):
    status, page, _ = uploaded(url, name, data)
    assert status in (400, 413)
    assert cause in texts(page := html.fromstring(page), "//*[@role='alert']")[0]
    assert texts(page, "//textarea") == ["\nKeep this."]


def test_by_keyboard_on_a_phone(url, animals):
    with browser_page(360, permissions=["clipboard-read", "clipboard-write"]) as (page, requests):
        page.goto(url)
        page.locator("textarea:focus").wait_for()
        page.keyboard.insert_text(TEXT)
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        page.locator("#whole:focus").wait_for()
        for key in "Tab", "Tab", "Enter":  # past the doubted sentence, to the button
            page.keyboard.press(key)
        page.get_by_text("Copied.").wait_for()
        assert page.evaluate("navigator.clipboard.readText()") == Translator(animals).translate(
            TEXT
        )
        for key in "Tab", "Enter", "Tab", "Enter":  # to that sentence, and into its explanation
            page.keyboard.press(key)
        assert page.locator("#s2 .words").is_visible()
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        ends = "all => all.map(table => table.getBoundingClientRect().right)"
        assert max(page.locator("table").evaluate_all(ends)) <= 360
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert set(requests) == {url}


def test_without_scripts(url):
    with browser_page(java_script_enabled=False) as (page, _):
        page.goto(url)
        page.get_by_text("Translate a file").click()
        file = {"name": "Tür.md", "mimeType": "text/plain", "buffer": b"# The owl sees the tree.\n"}
        page.get_by_label("A PO, XLIFF").set_input_files(file)
        with page.expect_download() as download:
            page.get_by_role("button", name="Fill and download").click()
        assert download.value.suggested_filename == "Tür.de.md"
        assert Path(download.value.path()).read_text() == "# Die Eule sieht den Baum.\n"
        page.get_by_label("English text").fill("The owl sees the tree.")
        page.get_by_role("button", name="Translate", exact=True).click()
        assert page.locator("#whole").inner_text() == "Die Eule sieht den Baum."
        assert page.locator("#copy").is_hidden()
        page.get_by_label("English text").fill(huge := "a" * 11 * LIMIT)
        page.get_by_role("button", name="Translate", exact=True).click()
        assert "Go back" in page.get_by_role("alert").inner_text()
        page.go_back()
        assert page.locator("textarea").input_value() == huge
