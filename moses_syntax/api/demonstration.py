"""The whole pipeline on a small corpus that comes with the package."""

import shutil
import tempfile

from converters.errors import log
from converters.files import StrPath, write_text
from moses_syntax.api.scoring import score
from moses_syntax.api.training import train
from moses_syntax.api.translating import translate
from moses_syntax.report.scores import Scores
from moses_syntax.runtime.folders import write_folder
from moses_syntax.systems.presets import CONFIGS

_OUTPUT = "test.out"


def demo(output: StrPath | None = None) -> Scores:
    """Train, tune, translate and score. With `output`, that folder keeps the corpus and model."""
    if output is None:
        with tempfile.TemporaryDirectory() as scratch:
            return demo(scratch)
    corpus = [path for path in (CONFIGS / "demo").iterdir() if path.is_file()]
    with write_folder(output, _OUTPUT, ("model", *(p.name for p in corpus))) as (folder, *_):
        for path in corpus:
            shutil.copyfile(path, folder / path.name)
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
        sources = (folder / "test.en").read_text("utf-8").splitlines()
        for source, translation in list(zip(sources, translations, strict=True))[:3]:
            log.info("  %s\n    -> %s", source, translation)
        return score(folder / _OUTPUT, folder / "test.de")
