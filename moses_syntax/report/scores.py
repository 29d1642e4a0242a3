"""BLEU, chrF, TER and paired bootstrap resampling, all by sacrebleu."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass

from sacrebleu.metrics.bleu import BLEU
from sacrebleu.metrics.chrf import CHRF
from sacrebleu.metrics.ter import TER
from sacrebleu.significance import PairedTest

from converters.errors import InputError
from converters.formats.reader import ReadOptions, read_references
from converters.io.paths import StrPath, as_paths, check_readable, display_name
from moses_syntax.corpus.parallel_files import in_step

_SAMPLES = 1000


@dataclass(frozen=True)
class Scores:
    bleu: float
    chrf: float
    ter: float
    signature: str  # of BLEU
    p_value: float | None = None  # of the BLEU difference from the baseline, if there is one


Texts = tuple[list[str], list[list[str]], list[str] | None]  # system, references, baseline


def scores_of(texts: Texts, tokenize: str = "none", lowercase: bool = False) -> Scores:
    system, others, baseline = texts
    bleu = bleu_metric(tokenize, lowercase)
    # TER has no such tokenisers of its own. chrF ignores spaces.
    tokens, *other_tokens = ([bleu.tokenizer(line) for line in text] for text in (system, *others))
    return Scores(
        bleu.corpus_score(system, others).score,
        CHRF(lowercase=lowercase).corpus_score(system, others).score,
        TER(case_sensitive=not lowercase).corpus_score(tokens, other_tokens).score,
        str(bleu.get_signature()),
        paired_bootstrap(bleu, system, baseline, others) if baseline else None,
    )


def corpus_bleu(texts: Texts) -> float:
    """BLEU alone: TER takes a hundred times as long."""
    system, others, _ = texts
    return float(bleu_metric().corpus_score(system, others).score)


def read_scored(
    hypotheses: StrPath,
    references: StrPath | Sequence[StrPath],
    baseline: StrPath | None,
    encoding: str,
    left_out: Container[int] = (),
) -> Texts:
    paths = [hypotheses, *as_paths(references), *filter(None, [baseline])]
    check_readable(*paths)
    options = ReadOptions(encoding=encoding)
    lines = in_step([(path, read_references(path, options)) for path in paths])
    rows = [row for number, row in enumerate(lines) if number not in left_out]
    if not rows or not as_paths(references):
        raise InputError(f"{display_name(hypotheses)}: nothing to score; give text and references")
    system, *others = map(list, zip(*rows, strict=True))
    baseline_lines = others.pop() if baseline else None
    return system, others, baseline_lines


def bleu_metric(tokenize: str = "none", lowercase: bool = False) -> BLEU:
    if tokenize not in BLEU.TOKENIZERS:
        raise InputError(
            f"unknown tokeniser {tokenize!r}; choose from {', '.join(BLEU.TOKENIZERS)}"
        )
    try:
        return BLEU(lowercase=lowercase, tokenize=tokenize, force=True)
    except (ImportError, RuntimeError) as error:
        raise InputError(f"--tokenize {tokenize}: {' '.join(str(error).split())}") from None


def paired_bootstrap(
    bleu: BLEU, system: list[str], baseline: list[str], references: list[list[str]]
) -> float:
    """The p-value of the difference in BLEU."""
    # If there is no difference, or one sentence to draw, no sample has a larger difference, and
    # the test would call that rare.
    ours, theirs = (bleu.corpus_score(text, references).score for text in (system, baseline))
    if math.isclose(ours, theirs) or len(system) == 1:
        return 1.0
    systems: list[tuple[str, Sequence[str]]] = [("baseline", baseline), ("system", system)]
    test = PairedTest(systems, {"BLEU": bleu}, references, test_type="bs", n_samples=_SAMPLES)
    result = test()[1]["BLEU"][1]
    assert not isinstance(result, str) and result.p_value is not None
    return float(result.p_value)
