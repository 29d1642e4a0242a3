"""A decoder's configuration as a moses.ini."""

from collections.abc import Mapping, Sequence

from moses_syntax.decode.config import (
    AUXILIARY_LEAVES,
    UNKNOWN_PENALTY,
    DecoderConfig,
    FeatureSpec,
    LabelCounts,
    Penalty,
    TableSpec,
)
from moses_syntax.features.feature import Stateful
from moses_syntax.moses.ini_features import MEMORY, ON_DISK, factor_list
from moses_syntax.moses.soft_constraints import padded
from moses_syntax.systems.system import Weights

_NO_SPAN_LIMIT = 10000


def in_stock_moses(feature: FeatureSpec) -> bool:
    if isinstance(feature, Stateful):
        return feature.moses_factor is not None
    return isinstance(feature, TableSpec | Penalty | LabelCounts)


def factor_count(config: DecoderConfig) -> int:
    """Of the target words."""
    return 1 + max((feature.moses_factor or 0 for feature in config.stateful), default=0)


def format_ini(config: DecoderConfig, paths: Mapping[str, str], exported: Mapping[str, str]) -> str:
    """`paths` has the file of each table. A table whose labels count is on disk.

    `exported` has the line of each other feature that has files.
    """
    lines, factors = [], factor_list(factor_count(config))
    for feature in config.features:
        if isinstance(feature, TableSpec):
            kind = "RuleTable" if config.forests else MEMORY if feature.file.relabel else ON_DISK
            lines.append(
                f"{kind} name={feature.name} "
                f"num-features={feature.size} path={paths[feature.name]} "
                f"input-factor=0 output-factor={factors} table-limit={feature.limit}"
            )
        elif feature.name in exported:
            lines.append(exported[feature.name])
        elif isinstance(feature, Penalty) and feature.kind != AUXILIARY_LEAVES:
            lines.append(feature.kind)
    weights: Weights = {f"{UNKNOWN_PENALTY}0": [1], **config.weights}
    weights |= {spec.name: padded(weights[spec.name], 0) for spec in config.label_counts}
    weights.pop(f"{AUXILIARY_LEAVES}0", None)  # Moses has its own glue in place of those rules
    sections: dict[str, Sequence[object]] = {
        "search-algorithm": [9 if config.forests else 3],
        "inputtype": [6 if config.forests else 3],
        "input-factors": [0],
        "mapping": [f"{k} T {k}" for k in range(len(config.tables))],
        "non-terminals": [config.default_label],
        "max-chart-span": [table.max_span or _NO_SPAN_LIMIT for table in config.tables],
        "cube-pruning-pop-limit": [config.limits.pop_limit],
        "feature": lines,
        "weight": [f"{name}= {' '.join(map(str, values))}" for name, values in weights.items()],
    }
    if not config.default_label_everywhere:
        sections = {"default-non-term-for-empty-range-only": ["true"], **sections}
    return "\n".join(
        "".join(f"{line}\n" for line in (f"[{name}]", *values)) for name, values in sections.items()
    )
