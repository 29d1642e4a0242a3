"""What an engine takes, and matching it in Python."""

from collections.abc import Sequence

from moses_syntax.decode.chart import ChartInput, match_chart
from moses_syntax.decode.forest import ForestInput, match_forest
from moses_syntax.hypergraph.graph import Hypergraph, Table

Source = ChartInput | ForestInput | Hypergraph


def matched(tables: Sequence[Table], source: Source) -> Hypergraph:
    if isinstance(source, ChartInput):
        return match_chart(tables, source)
    return match_forest(tables, source) if isinstance(source, ForestInput) else source
