"""`translate --engine moses`."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from converters.errors import log
from converters.io.reading import read_lines
from converters.trees.sentence import Sentence
from moses_syntax.decode.translation import Decoded, parse_n_best, unescaped
from moses_syntax.model.folder import Model
from moses_syntax.moses.binaries import call, need_program
from moses_syntax.moses.export import write_files
from moses_syntax.pipeline.loaded import Decoding


def decode_with_moses(
    model: Model, decoding: Decoding, sentences: Sequence[Sentence], jobs: int
) -> Iterator[list[Decoded]]:
    """Reads Moses's n-best file, which is numbered: its 1-best output can lose lines unnoticed."""
    config, wanted = model.config(decoding.pop_limit), decoding.wanted
    need_program("moses")
    need_program("CreateOnDiskPt")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        done = 0
        for name, size in write_files(model, config, sentences, folder, for_input_only=True):
            command = ["moses", "-f", "moses.ini", "-i", name, "-v", "0", "-threads", str(jobs)]
            command += ["-n-best-list", "n-best", str(wanted.count)]
            log.info("Running Moses on %d sentences", size)
            call(command + ["distinct"] * wanted.distinct, folder)
            lists: list[list[Decoded]] = [[] for _ in range(size)]
            for number, translation in map(parse_n_best, read_lines(folder / "n-best")):
                lists[number].append(translation)
            for translations in lists:
                done += 1
                if not translations:
                    log.warning("Moses gave no translation of sentence %d; its line is empty", done)
                yield unescaped(translations)
