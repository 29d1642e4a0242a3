"""What is known of each rule, and the extra score columns that a system can make of it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

if TYPE_CHECKING:  # opening a model checks the names below, and must not wait for numpy
    import numpy as np
    from numpy.typing import NDArray

Column: TypeAlias = "NDArray[np.float64]"


class RuleFacts(NamedTuple):
    """A value for each rule of a batch. Filled by kernel/grammar/counted_rules.h, in this order."""

    rule_count: Column  # counts may be fractional
    source_count: Column
    target_count: Column
    occurrences: Column  # each counts 1
    source_occurrences: Column
    lex_source: Column  # lex(f|e)
    lex_target: Column  # lex(e|f)
    source_length: Column  # words and variables
    target_length: Column
    variables: Column
    unaligned_source: Column
    unaligned_target: Column
    dropped: Column  # the sum of -log `unlinked_share` over the unaligned source words
    added: Column  # the same of the target
    least_unlinked_share: Column  # of all those words, or 1
    reorders: Column  # 1 if some variable changes places with another symbol
    tree_sequence: Column  # 1 if its root is a virtual node
    tree_fragment: Column  # 1 if its source side is a tree
    root_count: Column  # of all rules with its root label
    source_number: Column  # rises with each source side


def _log(values: Column) -> Column:
    import numpy as np

    return np.log(values)


RULE_FEATURES: dict[str, Callable[[RuleFacts], "NDArray[Any]"]] = {
    "rare": lambda rules: 1 / rules.occurrences,
    "rare-source": lambda rules: 1 / rules.source_occurrences,
    "count": lambda rules: _log(1 + rules.occurrences),
    "lexicalised": lambda rules: rules.variables == 0,
    "unlexicalised": lambda rules: rules.variables == rules.source_length,
    "reorders": lambda rules: rules.reorders,
    "unaligned-source": lambda rules: rules.unaligned_source,
    "unaligned-target": lambda rules: rules.unaligned_target,
    "dropped": lambda rules: rules.dropped,
    "added": lambda rules: rules.added,
    "root": lambda rules: _log(rules.rule_count / rules.root_count),
    "phrase-pair": lambda rules: rules.tree_fragment == 0,
}
