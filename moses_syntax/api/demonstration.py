"""The whole pipeline on a small corpus that comes with the package."""

import csv
import shutil
import tempfile
from operator import add
from pathlib import Path

from converters.errors import log
from converters.formats.reader import ReadOptions, read_references
from converters.io.paths import StrPath
from converters.io.writing import write_text
from converters.languages import Language
from converters.words import split_words
from moses_syntax.api.scoring import score
from moses_syntax.api.training import train
from moses_syntax.api.translating import translate
from moses_syntax.report.scores import Scores
from moses_syntax.runtime.outputs import Gate
from moses_syntax.runtime.version import __version__
from moses_syntax.systems.presets import CONFIGS
from moses_syntax.text.casing import capitalised
from moses_syntax.text.style import Style

_OUTPUT = "test.out"
_RAW = "memory.tmx", "memory.csv", "test.raw.en", "test.raw.de"
_TMX_START = f"""<?xml version="1.0" encoding="UTF-8"?>
<tmx version="1.4">
<header creationtool="moses-syntax" creationtoolversion="{__version__}" o-tmf="text"
        segtype="sentence" datatype="plaintext" adminlang="en" srclang="en"/>
<body>
"""


def demo(output: StrPath | None = None, *, force: bool = False) -> Scores:
    """Train, tune, translate and score. With `output`, that folder keeps the corpus and model."""
    if output is None:
        with tempfile.TemporaryDirectory() as scratch:
            return demo(scratch)
    corpus = [path for path in (CONFIGS / "demo").iterdir() if path.is_file()]
    with Gate(corpus, force).folder(output, "demo", last=_OUTPUT) as (folder, *_):
        for path in corpus:
            shutil.copyfile(path, folder / path.name)
        _write_raw(folder)
        log.info("Training English to German on a small model-written corpus")
        model = train(
            folder / "train.en.conllu",
            folder / "train.de",
            folder / "model",
            alignment=folder / "train.align",
            dev_source=folder / "dev.en.conllu",
            dev_target=folder / "dev.de",
        )
        translations = translate(model, folder / "test.en.conllu")
        with write_text(folder / _OUTPUT) as out:
            out.writelines(f"{line}\n" for line in translations)
        for source, words in list(zip(_typed(folder, "test.en"), translations, strict=True))[:3]:
            log.info("  %s\n    -> %s", source, _readable(words, "de"))
        return score(folder / _OUTPUT, folder / "test.de")


def _readable(tokens: str, language: str) -> str:
    words, own = split_words(tokens), Language(language)
    text = "".join(map(add, ["", *map(Style(own, {}).gap, words, words[1:])], words))
    return capitalised(text, own)


def _typed(folder: Path, name: str) -> list[str]:
    return [
        _readable(line, name.split(".")[1])
        for line in read_references(folder / name, ReadOptions())
    ]


def _write_raw(folder: Path) -> None:
    """The corpus as a translator would have it, for the examples in the manual."""
    pairs = [
        pair
        for part in ("train", "dev")
        for pair in zip(
            _typed(folder, f"{part}.en.conllu"), _typed(folder, f"{part}.de"), strict=True
        )
    ]
    with write_text(folder / _RAW[0]) as out:
        out.write(_TMX_START)
        for en, de in pairs:
            out.write(f'<tu><tuv xml:lang="en"><seg>{en}</seg></tuv>\n')
            out.write(f'    <tuv xml:lang="de"><seg>{de}</seg></tuv></tu>\n')
        out.write("</body>\n</tmx>\n")
    with write_text(folder / _RAW[1]) as out:
        csv.writer(out, lineterminator="\n").writerows([("en", "de"), *pairs])
    for name in _RAW[2:]:
        with write_text(folder / name) as out:
            out.writelines(f"{line}\n" for line in _typed(folder, name.replace(".raw", "")))
