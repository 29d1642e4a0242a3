"""The figures of `score` and `compare`, against sacrebleu and against each other."""

import pytest
from sacrebleu.metrics import CHRF, TER
from support.helpers import DEMO, first_sentences, write

import moses_syntax
from moses_syntax.model.folder import Model
from moses_syntax.report import comparison, table
from moses_syntax.report.result import Result


@pytest.mark.parametrize("lowercase", [False, True])
def test_chrf_and_ter_are_sacrebleus(tmp_path, lowercase):
    output, reference = "the Cat sat on a mat", "The cat sat on the mat"
    files = write(tmp_path / "out", output), write(tmp_path / "ref", reference)
    found = moses_syntax.score(*files, lowercase=lowercase)
    texts = (output.lower(), reference.lower()) if lowercase else (output, reference)
    assert [found.chrf, found.ter] == [
        metric.corpus_score([texts[0]], [[texts[1]]]).score
        for metric in (CHRF(), TER(case_sensitive=True))
    ]


def test_each_figure_stands_under_its_heading():
    runs = [29, 30, 31]
    result = Result("s", 30, table.spread(runs), runs, 40, 50, 60, 0.0123, 7000, {}, 1, 2, 3)
    header, _, row = (
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in table.markdown([result]).splitlines()
    )
    assert dict(zip(header, row, strict=True)) == {
        "System": "s",
        "BLEU": "30.00 ± 1.00",
        "chrF": "50.00",
        "TER": "60.00",
        "p": "0.012",
        "Rules": "7,000",
        "Train s": "1.0",
        "Tune s": "2.0",
        "Test s": "3.0",
    }


def test_compare_keeps_the_best_weights_and_scores_the_median_run(tmp_path, monkeypatch):
    def tuned(model, dev, tuning, workers):
        """Three runs that are known to differ, on dev and on test."""
        bleu, weight = [(10, -1.0), (60, 0.2), (20, 0.0)][tuning.seed]
        found = {"optimizer": "mira", "seed": tuning.seed, "bleu": float(bleu)}
        return model.with_tuning({"weights": model.weights | {"LM0": [weight]}, "tuning": found})

    monkeypatch.setattr(comparison, "tuned", tuned)
    source, target = (first_sentences(f"test.{end}", 10, tmp_path) for end in ("en.conllu", "de"))
    (result,) = moses_syntax.compare(
        ["d2s:extractors=head:pop_limit=20"],
        tmp_path / "out",
        source=DEMO / "train.en.conllu",
        target=DEMO / "train.de",
        alignment=DEMO / "train.align",
        dev_source=source,
        dev_target=target,
        test_source=source,
        test_target=target,
        runs=3,
    )
    (folder,) = (tmp_path / "out").glob("d2s.*")
    assert Model.load(folder / "model").weights["LM0"] == [0.2]
    runs = [moses_syntax.score(folder / f"test.{seed}.out", target) for seed in range(3)]
    worst, median, best = sorted(runs, key=lambda run: run.bleu)
    assert worst.bleu < median.bleu < best.bleu
    assert (result.chrf, result.ter, result.dev_bleu) == (median.chrf, median.ter, 30)
    assert result.bleu == pytest.approx(sum(run.bleu for run in runs) / 3)
