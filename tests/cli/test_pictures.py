"""`explain`, SVG and LaTeX: what they show, and that users' words stay text."""

import os
from xml.etree import ElementTree

import pytest
from lxml import html
from support.browser import browser_page, is_lit
from support.commands import call
from support.helpers import DEMO, conllu, write, write_corpus

import moses_syntax
from moses_syntax.corpus.sources import read_input
from moses_syntax.decode.config import NBest
from moses_syntax.decode.decoder import Decoder
from moses_syntax.decode.trace import trace
from moses_syntax.model.folder import Model
from moses_syntax.report.plots import plot_results
from moses_syntax.report.result import Result
from moses_syntax.report.table import latex
from moses_syntax.systems.labelling import prepare

HOSTILE = "<script>document.title='x'</script>", "</text><b>&amp;", "\"'><img/src=x>", "]]>\v"
CHINESE = "玻利维亚/NR/2 举行/VV/0 总统/NN/4 选举/NN/2", "Bolivia holds presidential elections"
MISPLACED_TEXT = """() => [...document.querySelectorAll('svg')].flatMap(svg => {
    const frame = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll('text')];
    const boxes = texts.map(text => text.getBoundingClientRect());
    const overlap = (a, b) => a.left < b.right && b.left < a.right
        && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
    return texts.filter((_, k) => boxes[k].left < frame.left || boxes[k].right > frame.right
        || boxes.slice(0, k).some(box => overlap(box, boxes[k]))).map(text => text.textContent);
})"""


@pytest.mark.parametrize("system", ["d2s-plus", "hiero", "ft2s", "c2d", "mwu"])
def test_the_links_of_a_derivation(tmp_path, system):
    target = conllu("z/A/3 <y>/B/3 x/C/0 w/D/3")
    source, _, links = write_corpus(tmp_path, ("a/A/0 b/B/1 u/U/4 c/C/1", "", "0-2 1-1 3-0"))
    folder = moses_syntax.train(
        *(source, write(tmp_path / "e", target), tmp_path / "m"),
        alignment=links,
        system=system,
        settings={"min_unlinked_share": 0},  # so that rules have the unlinked words
    )
    model = Model.load(folder)
    (sentence,) = read_input(source, model.system, model.system.read_options(None, "utf-8"))
    graph, found = Decoder(model.config()).derive(
        prepare(sentence, model.system), NBest(200), sentence
    )
    right = [d for d in found if d.bare_text == "z &lt;y&gt; x w"]
    assert len(right) > 1
    for derivation in right:
        steps, linked = trace(graph, derivation)
        assert linked == {(0, 2), (1, 1), (3, 0)}
        assert (steps[0].span, steps[0].output) == ((0, 4), "z <y> x w")


@pytest.mark.parametrize("system", ["d2s-max", "fts2s", "c2d"])
def test_the_page_shows_what_translate_gives(trained, tmp_path, system):
    blocks = (DEMO / "test.en.conllu").read_text("utf-8").split("\n\n")[:3]
    test = write(tmp_path / "test", "\n\n".join([*blocks, "# text =", conllu("unseen/X/0")]))
    moses_syntax.explain(trained(system), test, tmp_path / "page.html")
    sections = html.parse(tmp_path / "page.html").findall(".//section")
    lists = list(moses_syntax.translate_n_best(trained(system), test, 1))
    assert len(sections) == 5
    whole = sections[0].xpath("string(//*[@id='whole'])")
    assert whole.split("\n") == [best.text for (best,) in lists]
    for section, (best,) in zip(sections, lists, strict=True):
        assert "".join(section.xpath(".//p[@class='translation']//text()")) == best.text
        if best.text:
            rows = section.xpath(".//details[summary='Features']//tr")
            *products, score = (float(row[-1].text) for row in rows[1:])
            assert [sum(products), score] == pytest.approx([best.score] * 2, abs=0.02)
            assert bool(section.xpath(".//details[summary='Target tree']")) == (system == "c2d")
    assert len(sections[0].xpath(".//details[summary='Runners-up']//tr")) == 1 + 5


def test_svg_keeps_words_as_text():
    trees = conllu(" ".join(f"{word}/<i>/{min(k, 1)}" for k, word in enumerate(HOSTILE)))
    words = [word.replace("\v", "\\x0b") for word in HOSTILE]
    pictures = [call("convert", "--to", "svg", stdin=trees, check=True).stdout]
    pictures.append(moses_syntax.read_trees(trees.split("\n"))[0]._repr_svg_())
    for picture in pictures:
        elements = list(ElementTree.fromstring(picture).iter())
        assert {e.tag.partition("}")[2] for e in elements} <= {"svg", "rect", "g", "text", "path"}
        assert [e.text for e in elements if e.text and e.text.strip()][:4] == words


def test_latex_keeps_names_as_text():
    result = Result("a\\input{b}~^$_%<", 1, 0, [1], 1, 1, 1, None, 1, {}, 1, 1, 1)
    escaped = r"a\textbackslash{}input\{b\}\textasciitilde{}\textasciicircum{}\$\_\%\textless{} &"
    assert escaped in latex([result])


@pytest.mark.filterwarnings("error:constrained_layout")
def test_a_long_name_leaves_room_for_the_plot(tmp_path):
    result = Result("d2s-plus" + ":back_off=false" * 9, 1, 0, [1], 1, 1, 1, None, 1, {}, 1, 1, 1)
    plot_results([result], tmp_path / "plot.svg")
    assert ElementTree.parse(tmp_path / "plot.svg").find(".//*[@id='axes_1']") is not None


def test_the_page_in_chromium(tmp_path):
    long = " ".join(f"word{k}/T{k % 3}/{k - k % 5 if k % 5 else min(k, 1)}" for k in range(40))
    source, target, links = write_corpus(
        tmp_path,
        (*CHINESE, "0-0 1-1 2-2 3-3"),
        (long, " ".join(f"wort{k}" for k in range(40)), " ".join(f"{k}-{k}" for k in range(40))),
        (
            " ".join(f"{w}/X/{min(k, 1)}" for k, w in enumerate(HOSTILE)),
            " ".join(HOSTILE),
            "0-0 1-1 2-2 3-3",
        ),
    )
    model = moses_syntax.train(source, target, tmp_path / "m", alignment=links)
    call("explain", model, source, "-o", tmp_path / "page.html", check=True)
    with browser_page() as (page, requests):
        page.goto((tmp_path / "page.html").as_uri())
        for fold in page.locator(".why > summary").all():
            fold.click()
        if screenshot := os.environ.get("MOSES_SYNTAX_SCREENSHOT"):
            page.screenshot(path=screenshot, full_page=True)
        assert requests == [page.url]
        assert page.title() == "Translations by d2s-plus"
        assert page.locator("main :is(script, img, b)").count() == 0
        assert page.locator("#s1 .translation").inner_text() == CHINESE[1]
        assert HOSTILE[0] in page.locator("#s3 .translation").inner_text()
        # Wide pictures scroll by themselves, and in them no text is cut off or lies on another.
        assert page.evaluate("document.documentElement.scrollWidth") <= 1000
        assert page.evaluate(MISPLACED_TEXT) == []
        page.locator("#s1 svg").get_by_text("总统").hover()
        assert is_lit(page, "#s1 .words span") == ["总统", "presidential"]
        page.locator("#s1 tr.mark").last.hover()
        assert len(is_lit(page, "#s1 tr.mark")) == 1 <= len(is_lit(page, "#s1 svg g"))
