"""A real Moses as the pipeline's engine: `translate --engine moses`."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from converters.errors import log
from converters.io.reading import read_lines
from converters.words import split_words
from moses_syntax.decode.config import NBest
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import Decoded, Links, parse_n_best, unescaped
from moses_syntax.model.folder import Model
from moses_syntax.model.units import Units
from moses_syntax.moses.binaries import call, need_program
from moses_syntax.moses.export import write_files
from moses_syntax.moses.soft_constraints import regrouped
from moses_syntax.pipeline.loaded import Decoding, settle
from moses_syntax.pipeline.piecing import in_words, with_twins
from moses_syntax.runtime.workers import Workers


class MosesEngine:
    """Exports the model with the rules for its input, and runs Moses on that."""

    def __init__(self, model: Model, decoding: Decoding) -> None:
        self.model, self.config = model, model.config(decoding.pop_limit)
        need_program("moses")
        need_program("CreateOnDiskPt")

    def translate(
        self, tasks: Iterable[Task], wanted: NBest, workers: Workers
    ) -> Iterator[list[Decoded]]:
        """See `Engine`. It reads all tasks first, since they decide what is exported."""
        settled = settle(list(tasks), partial(self._run, wanted=wanted, workers=workers))
        for number, (_, found) in enumerate(settled, 1):
            if not found:
                log.warning("Moses gave no translation of sentence %d; its line is empty", number)
            yield found

    def _run(self, tasks: Sequence[Task], wanted: NBest, workers: Workers) -> list[list[Decoded]]:
        """Reads Moses's n-best file, which is numbered: its 1-best output can lose lines."""
        lists: list[list[Decoded]] = [[] for _ in tasks]
        has_pieces = bool(self.model.part(Units))
        count = (with_twins(wanted) if has_pieces else wanted).count
        options = ["-v", "0", "-threads", str(workers.jobs)]
        options += ["-print-alignment-info-in-n-best"] * any(task.links for task in tasks)
        options += ["-n-best-list", "n-best", str(count), *["distinct"] * wanted.distinct]
        with tempfile.TemporaryDirectory(dir=workers.temp_dir) as scratch:
            folder, done = Path(scratch), 0
            parts = write_files(
                self.model, self.config, tasks, folder, for_input_only=True, all_tuneable=True
            )
            for name, size in parts:
                log.info("Running Moses on %d sentences", size)
                call(["moses", "-f", "moses.ini", "-i", name, *options], folder)
                for line in read_lines(folder / "n-best"):
                    number, found = parse_n_best(line)
                    if tasks[done + number].links:
                        found = replace(found, alignment=_links(line, found))
                    lists[done + number].append(regrouped(found, self.config))
                done += size
        lists = list(map(unescaped, lists))
        if not has_pieces:
            return lists
        return [in_words(task, own, wanted) for task, own in zip(tasks, lists, strict=True)]


def _links(line: str, found: Decoded) -> Links:
    """Moses counts <s> and </s> as words, on both sides."""
    points = (map(int, point.split("-")) for point in line.split("|||")[4].split())
    length = len(split_words(found.text))
    return tuple(sorted((i - 1, j - 1) for i, j in points if 0 < j <= length))
