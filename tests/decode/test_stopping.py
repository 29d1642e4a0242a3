"""A signal ends a search that would take far too long."""

import gc
import signal
import threading
import time
from contextlib import closing

import pytest
from support.helpers import both_engines, write

import moses_syntax
from converters.trees.spans import LabelledSpans
from moses_syntax.decode.config import DecoderConfig, Limits, NBest, Penalty, TableSpec
from moses_syntax.decode.decoder import Decoder
from moses_syntax.features.language_model.feature import LmSpec
from moses_syntax.grammar.store import TableFile
from moses_syntax.lm.files import LmFile
from moses_syntax.runtime.workers import map_threads
from moses_syntax.systems.presets import CONFIGS

pytestmark = pytest.mark.kernel
JOIN = "[X][X] [X][X] [X] ||| [X][X] [X][X] [X] ||| 0.5 ||| 0-0 1-1\n"
# The last variable has no translation, so matching goes through every split in vain.
IN_VAIN = "{0}[X] ||| {0}[X] ||| 0.5 ||| 0-0 1-1 2-2 3-3 4-4\n".format("[X][X] " * 4 + "[X][N] ")


class Stopped(Exception):
    pass


def stop(*_):
    raise Stopped


@both_engines
@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    "rules, length", [(JOIN, 25), (JOIN + IN_VAIN, 100)], ids=["search", "match"]
)
def test_a_signal_ends_the_work(tmp_path, rules, length, jobs, engine):
    """Without the polling, this runs for minutes."""
    words = [f"w{k}" for k in range(15)]
    text = "".join(f"{a} {b} {a}\n" for a in words for b in words)
    moses_syntax.estimate_lm(write(tmp_path / "text", text), tmp_path / "lm", order=3)
    rules += "".join(f"a [X] ||| {word} [X] ||| 0.5 ||| 0-0\n" for word in words)
    features = (
        Penalty("U", "UnknownWordPenalty"),
        TableSpec("T", TableFile(write(tmp_path / "rules", rules), 1)),
        TableSpec("G", TableFile(CONFIGS / "glue" / "glue.txt", 1)),
        LmSpec("LM", LmFile(tmp_path / "lm", plain=False)),
    )
    config = DecoderConfig(features, {"LM": [1]}, tmp_path, Limits(10**6, 0, 0, 0))
    decoder, sentences = Decoder(config, engine), [LabelledSpans(("a",) * length)] * 8
    lists = map_threads(lambda sentence: decoder.decode(sentence, NBest()), sentences, jobs)
    gc.collect()  # or else the signal might be raised in some finaliser, which ignores it
    old = signal.signal(signal.SIGUSR1, stop)
    threading.Timer(0.05, signal.pthread_kill, (threading.get_ident(), signal.SIGUSR1)).start()
    started = time.process_time()
    try:
        with pytest.raises(Stopped), closing(lists):
            next(lists)
    finally:
        signal.signal(signal.SIGUSR1, old)
    assert time.process_time() - started < 5
