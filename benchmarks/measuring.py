"""Timing a whole process, and the memory of all the processes that it starts."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from converters.io.reading import read_lines
from moses_syntax.decode.translation import Decoded, parse_n_best
from moses_syntax.memory.repair import FEATURE, START
from moses_syntax.model.folder import Model
from moses_syntax.model.settings import load_preset
from moses_syntax.report.scores import bleu_metric
from moses_syntax.runtime.steps import remembered
from moses_syntax.systems.system import POPS_A_WORD
from moses_syntax.training.building import starting_weights

OURS = str(Path(sys.executable).with_name("moses-syntax"))
# A child's peak memory starts at its parent's, so a bare interpreter starts the child.
_LAUNCHER = """import os, sys
_, status, usage = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(usage.ru_maxrss, file=sys.stderr)
sys.exit(status != 0)"""


class Listed(NamedTuple):
    found: list[Decoded]
    seconds: float


class Run(NamedTuple):
    lines: list[str]
    seconds: float
    megabytes: float  # resident: the largest process's peak, or the sampled sum if that is more
    disk_megabytes: float = 0

    def n_best(self) -> Listed:
        return Listed([found for _, found in map(parse_n_best, self.lines)], self.seconds)


def measure(*command: object, disk: Path | None = None) -> Run:
    """With `disk`, also the most that this folder held."""
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    together = on_disk = samples = 0
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = psutil.Popen(launch, stdout=out, stderr=errors)
        while process.poll() is None:
            with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                process.wait(0.5)
            with suppress(psutil.Error, OSError):
                children = process.children(recursive=True)
                together = max(together, sum(child.memory_info().rss for child in children))
                if disk and (samples := samples + 1) % 4 == 0:
                    on_disk = max(on_disk, megabytes(disk))
        seconds = time.perf_counter() - started
        out.seek(0), errors.seek(0)
        text, messages = (stream.read().decode(errors="replace") for stream in (out, errors))
    if process.returncode:
        sys.exit(f"{command[0]} failed:\n{messages[-2000:]}")
    peak = max(int(messages.split()[-1]) * 1024, together)
    return Run(text.split("\n")[:-1], seconds, peak / 2**20, on_disk)


def program_in(source: Path) -> Sequence[str]:
    return "env", f"PYTHONPATH={source}", sys.executable, "-P", "-m", "moses_syntax"


def kept(note: Path, work: Callable[[], object]) -> Any:
    """What `work` gave when it was first done, so that a stopped benchmark goes on where it was."""
    note.parent.mkdir(parents=True, exist_ok=True)
    return remembered(note, work)["value"]


def untuned(folder: Path) -> Model:
    """Gives the model its preset's weights and search again."""
    model = Model.load(folder)
    weights = starting_weights({**load_preset(model.system.name)[1], FEATURE: [*START]}, model)
    pops = model.system.pops_a_word and POPS_A_WORD
    (model := model.with_tuning({"weights": weights, "pops_a_word": pops})).save()
    return model


def megabytes(folder: Path) -> float:
    """Of 2^20 bytes. A file with two names counts once."""
    total = {}
    for path in folder.rglob("*"):
        with suppress(OSError):
            status = path.stat()
            total[status.st_ino] = status.st_size
    return sum(total.values()) / 2**20


def bleu(texts: Sequence[str], references: Path) -> float:
    return bleu_metric().corpus_score(texts, [list(read_lines(references))]).score
