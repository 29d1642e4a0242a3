"""The results of a comparison as Markdown, JSON, LaTeX and a plot."""

import json
import re
import statistics
from collections.abc import Sequence
from dataclasses import asdict

from converters.io.writing import write_text
from moses_syntax.report.plots import plot_results
from moses_syntax.report.result import Result
from moses_syntax.runtime.folders import Ledger


def spread(values: Sequence[float]) -> float:
    return statistics.stdev(values) if len(values) > 1 else 0.0


_HEADER = ("System", "BLEU", "chrF", "TER", "p", "Rules", "Train s", "Tune s", "Test s")


_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "_&%#${}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$"}
)


def _cells(result: Result) -> list[str]:
    return [
        result.system,
        f"{result.bleu:.2f}" + (f" ± {result.bleu_spread:.2f}" if result.bleu_runs[1:] else ""),
        f"{result.chrf:.2f}",
        f"{result.ter:.2f}",
        "" if result.p_value is None else f"{result.p_value:.3f}",
        f"{result.rules:,}",
        *(f"{s:.1f}" for s in (result.train_seconds, result.tune_seconds, result.test_seconds)),
    ]


def markdown(results: Sequence[Result]) -> str:
    cells = ([re.sub(r"[|<\\]", r"\\\g<0>", cell) for cell in _cells(result)] for result in results)
    rows = [_HEADER, ["---"] + ["---:"] * (len(_HEADER) - 1), *cells]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = ([cell.ljust(width) for cell, width in zip(row, widths, strict=True)] for row in rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in padded)


def latex(results: Sequence[Result]) -> str:
    def line(cells: Sequence[str]) -> str:
        escaped = (cell.translate(_LATEX) for cell in cells)
        return " & ".join(escaped) + " \\\\\n"

    body = "".join(line(_cells(result)) for result in results)
    return (
        f"\\begin{{tabular}}{{l{'r' * (len(_HEADER) - 1)}}}\n\\hline\n{line(_HEADER)}\\hline\n"
        f"{body}\\hline\n\\end{{tabular}}\n"
    )


def save(results: Sequence[Result], ledger: Ledger) -> None:
    as_json = json.dumps([asdict(result) for result in results], indent=2) + "\n"
    for suffix, text in (("md", markdown(results)), ("tex", latex(results)), ("json", as_json)):
        path = ledger.folder / f"results.{suffix}"
        with ledger.writing(path), write_text(path) as out:
            out.write(text)
    with ledger.writing(path := ledger.folder / "results.png"):
        plot_results(results, path)
