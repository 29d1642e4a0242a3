"""Plots, by matplotlib, which is loaded only to draw one."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from converters.errors import InputError
from converters.io.paths import StrPath
from converters.io.writing import write_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from moses_syntax.report.result import Result

# What would make two drawings of the same data differ.
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def check_plot(path: StrPath) -> str:
    if (kind := Path(path).suffix[1:].lower()) not in _UNDATED:
        raise InputError(f"{path}: unknown kind of picture; end its name in .png, .svg or .pdf")
    return kind


def _figure(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def _save(figure: "Figure", path: StrPath) -> None:
    import matplotlib

    kind = check_plot(path)
    with write_bytes(path) as out, matplotlib.rc_context({"svg.hashsalt": "moses-syntax"}):
        figure.savefig(out, format=kind, dpi=130, metadata=_UNDATED[kind])


def plot_results(results: Sequence["Result"], path: Path) -> None:
    longest = max(len(result.system) for result in results)
    figure = _figure(6 + 0.1 * longest, 1.2 + 0.35 * len(results))
    axes = figure.subplots()
    axes.axvline(results[0].bleu, color="0.7", linestyle="--", linewidth=1)
    for row, result in enumerate(results):
        axes.plot(result.bleu_runs, [row] * len(result.bleu_runs), "|", color="0.4")
        axes.errorbar(result.bleu, row, xerr=result.bleu_spread, fmt="o", color="C0")
    axes.set_yticks(range(len(results)), [result.system for result in results], parse_math=False)
    axes.set_ylim(len(results) - 0.5, -0.5)
    axes.set_xlabel("Test BLEU: mean, standard deviation and single runs")
    _save(figure, path)


def plot_coverage(
    by_length: Mapping[int, tuple[int, int]],
    by_m_and_k: Mapping[tuple[int, int], float],
    swept_pairs: int,
    path: StrPath,
) -> None:
    """Figures 6 and 7 of Na and Lee (2011)."""
    from matplotlib.ticker import MaxNLocator

    figure = _figure(10 if by_m_and_k else 5.5, 3.6)
    panels = figure.subplots(1, 1 + bool(by_m_and_k), squeeze=False)[0]
    if by_m_and_k:
        for k in sorted({k for _, k in by_m_and_k}, reverse=True):
            points = [(m, 100 * share) for (m, edges), share in by_m_and_k.items() if edges == k]
            panels[0].plot(*zip(*points, strict=True), "o-", markersize=4, label=f"k = {k}")
        panels[0].set(xlabel="m: words in a unit", ylabel=f"% of {swept_pairs} pairs rebuilt")
        panels[0].set_ylim(0, 100)
    rebuilt, totals = zip(*by_length.values(), strict=True)
    panels[-1].bar(list(by_length), totals, color="0.8", label="not rebuilt")
    panels[-1].bar(list(by_length), rebuilt, color="C0", label="rebuilt")
    panels[-1].set(xlabel="Source words", ylabel="Pairs")
    for panel in panels:
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
        panel.legend(frameon=False)
    _save(figure, path)
