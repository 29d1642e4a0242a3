"""Translator, the server, the stream and the glossary. Run nothing else meanwhile."""

import argparse
import http.client
import json
import random
import shutil
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import psutil
from corpora import ROOT, WORK, Corpus, available, print_table
from meaning import our_model, test_set, train
from measuring import OURS, kept, measure
from search import tuned

from converters.formats.reader import ReadOptions, read_sentences
from moses_syntax import Translator
from moses_syntax.text.glossary import Glossary

CLIENTS = 16


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


@contextmanager
def serving(model: Path) -> Iterator[tuple[psutil.Popen, Callable[[list[str]], list[str]]]]:
    """The process, and what has its clients translate some texts, one for each request."""
    with psutil.Popen([OURS, "serve", model, "--port", "0"], stderr=subprocess.PIPE) as process:
        port = int(process.stderr.readline().split(b":")[-1])

        def client(texts: list[str]) -> list[str]:
            answers = []
            with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
                for text in texts:
                    body = json.dumps({"q": text, "source": "auto", "target": target})
                    connection.request(
                        "POST", "/translate", body, {"Content-Type": "application/json"}
                    )
                    answers.append(json.load(connection.getresponse())["translatedText"])
            return answers

        def ask(texts: list[str]) -> list[str]:
            with ThreadPoolExecutor(CLIENTS) as pool:
                parts = list(pool.map(client, (texts[k::CLIENTS] for k in range(CLIENTS))))
            return [parts[k % CLIENTS][k // CLIENTS] for k in range(len(texts))]

        with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
            connection.request("GET", "/languages")
            target = json.load(connection.getresponse())[1]["code"]
        try:
            yield process, ask
        finally:
            process.terminate()


def calls(name: str, model: Path, texts: list[str]) -> list[object]:
    """Each way starts with a model that is loaded, but has translated nothing."""
    batch, expected = timed(partial(Translator(model).translate, texts))
    single, answers = timed(partial(list, map(Translator(model).translate, texts)))
    threads, _ = timed(partial(Translator(model, jobs=2).translate, texts))
    with serving(model) as (_, ask):
        served, replies = timed(partial(ask, texts))
    right = [
        sum(a == b for a, b in zip(found, expected, strict=True)) for found in (answers, replies)
    ]
    return [
        *(name, f"{single:.1f} / {batch:.1f}", f"{single / batch:.2f}"),
        *(f"{served:.1f} / {threads:.1f}", f"{threads / served:.0%}", f"{min(right)}/{len(texts)}"),
    ]


def glossary(corpus: Corpus) -> list[object]:
    """Words and word pairs of the training source, each with a translation of its own."""
    counts: Counter[str] = Counter()
    for tree in read_sentences(corpus.source("train"), ReadOptions()):
        counts.update(
            t
            for t in (*tree.words, *map(" ".join, pairwise(tree.words)))
            if t.replace(" ", "").isalpha()
        )
    terms = random.Random(0).sample([term for term, count in counts.items() if count > 2], 10_000)
    (path := corpus.work / "terms.tsv").write_text(
        "".join(f"{t}\tterm{k}\n" for k, t in enumerate(terms)), "utf-8"
    )
    translate = partial(
        measure, OURS, "translate", tuned(corpus, "d2s-plus").folder, corpus.source("test"), "-j", 1
    )
    runs = [(translate("--glossary", path), translate()) for _ in range(2)]
    find, due, met = Glossary(path, None, "utf-8").find, 0, 0
    for tree, line in zip(
        read_sentences(corpus.source("test"), ReadOptions()), runs[0][0].lines, strict=True
    ):
        wanted = Counter(term.translation for term in find(tree.words))
        due, met = due + wanted.total(), met + (wanted & Counter(line.split())).total()
    with_it, without = (sum(run.seconds for run in side) / 2 for side in zip(*runs, strict=True))
    return [f"{met}/{due}", f"{with_it:.1f} / {without:.1f}", f"{with_it / without:.2f}"]


def memory(model: Path, way: str, count: int) -> list[object]:
    """Every sentence has a word that has not come before. Megabytes after each fifth of them."""
    parts = ([f"Paul sells w{k}x{n}." for n in range(count // 5)] for k in range(5))
    sizes = []
    if way == "requests":
        with serving(model) as (process, ask):
            sizes = [ask(texts) and process.memory_info().rss for texts in parts]
    else:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
        with psutil.Popen([OURS, "translate", model, "--stream"], **pipes) as process:
            for texts in parts:
                for start in range(0, len(texts), 500):
                    print(*texts[start : start + 500], sep="\n", file=process.stdin, flush=True)
                    assert all(process.stdout.readline() for _ in texts[start : start + 500])
                sizes.append(process.memory_info().rss)
    return [f"{count:,} {way}", *(size >> 20 for size in sizes)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", default="calls,glossary,memory")
    parts = parser.parse_args().parts.split(",")
    for corpus in available("wmt"):
        if "calls" in parts:
            trees = corpus.source("test").read_text("utf-8").split("\n\n")[:-1]
            train(corpus, ROOT, our_model(corpus))
            ways = (
                ("Trees", tuned(corpus, "d2s-plus").folder, trees),
                ("Raw text", our_model(corpus), test_set(corpus)[0]),
            )
            rows = [
                kept(corpus.work / f"calls-{k}.json", partial(calls, *way))
                for k, way in enumerate(ways)
            ]
            print_table(
                ["Input", "Calls / batch, s", "Ratio", "Server / batch, s", "Throughput", "Same"],
                rows,
            )
        if "glossary" in parts:
            row = kept(corpus.work / "glossary.json", partial(glossary, corpus))
            print_table(["Terms in the output", "Seconds, with / without", "Ratio"], [row])
    if "memory" in parts:
        model = shutil.copytree(
            ROOT / "tests/data/models/v2-hiero-raw", WORK / "tiny", dirs_exist_ok=True
        )
        ways = ("requests", 100_000), ("lines", 1_000_000)
        rows = [kept(WORK / f"memory-{way[0]}.json", partial(memory, model, *way)) for way in ways]
        print_table(["", *(f"MB after {20 * k}%" for k in range(1, 6))], rows)


if __name__ == "__main__":
    main()
