"""Syntax-based statistical machine translation that works with Moses.

The names in `__all__` are the public API, and later releases keep them working. All else in
this package and in `converters` is internal. The functions take paths (`-` is stdin or stdout),
raise InputError for faults that the caller can mend, and log to the logger "moses_syntax".
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from converters.errors import InputError
    from moses_syntax.comparing import compare
    from moses_syntax.converting import Tree, convert, read_trees
    from moses_syntax.covering import Coverage, coverage
    from moses_syntax.decode.translation import Translation
    from moses_syntax.demonstration import demo
    from moses_syntax.explaining import explain
    from moses_syntax.moses.export import export
    from moses_syntax.report.scores import Scores, score
    from moses_syntax.report.table import Result
    from moses_syntax.training import align, estimate_lm, extract_rules, train
    from moses_syntax.translating import translate, translate_n_best
    from moses_syntax.tune.loop import tune_model

__version__ = "0.2.0"
__all__ = [
    "Coverage",
    "InputError",
    "Result",
    "Scores",
    "Translation",
    "Tree",
    "align",
    "compare",
    "convert",
    "coverage",
    "demo",
    "estimate_lm",
    "explain",
    "export",
    "extract_rules",
    "read_trees",
    "score",
    "train",
    "translate",
    "translate_n_best",
    "tune_model",
]

# Imported on first use: numpy, DuckDB and sacrebleu take longer to load than a translation takes.
_MODULES = {
    "converters.errors": ("InputError",),
    "moses_syntax.comparing": ("compare",),
    "moses_syntax.converting": ("Tree", "convert", "read_trees"),
    "moses_syntax.explaining": ("explain",),
    "moses_syntax.covering": ("Coverage", "coverage"),
    "moses_syntax.decode.translation": ("Translation",),
    "moses_syntax.demonstration": ("demo",),
    "moses_syntax.moses.export": ("export",),
    "moses_syntax.report.scores": ("Scores", "score"),
    "moses_syntax.report.table": ("Result",),
    "moses_syntax.training": ("align", "estimate_lm", "extract_rules", "train"),
    "moses_syntax.translating": ("translate", "translate_n_best"),
    "moses_syntax.tune.loop": ("tune_model",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
