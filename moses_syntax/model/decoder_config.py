"""What a model's decoder is made of."""

from moses_syntax.decode.config import (
    AUXILIARY_LEAVES,
    PARSE_SCORE,
    PHRASE_PENALTY,
    UNKNOWN_PENALTY,
    WORD_PENALTY,
    DecoderConfig,
    FeatureSpec,
    ForestSpec,
    LabelCounts,
    Limits,
    Penalty,
    TableSpec,
    UnknownWords,
)
from moses_syntax.features.back_off.feature import LexiconSpec
from moses_syntax.features.part import find
from moses_syntax.features.swaps.feature import JoinOddsSpec
from moses_syntax.grammar.store import TableFile
from moses_syntax.hypergraph.graph import Role
from moses_syntax.model.history import SearchWeights
from moses_syntax.model.manifest import Manifest
from moses_syntax.model.parts import CACHE
from moses_syntax.model.rules import GLUE, JOINS, TAGS, join_scores, rules_file
from moses_syntax.runtime.ranges import check_range


def decoder_config(model: Manifest, pop_limit: int | None) -> DecoderConfig:
    """A `pop_limit` asks for Moses's search, in place of the model's own."""
    system, folder = model.system, model.folder
    check_range("--pop-limit", pop_limit, 1)
    rules = rules_file(folder, system)
    features: list[FeatureSpec] = [
        *(Penalty(f"{kind}0", kind) for kind in (UNKNOWN_PENALTY, WORD_PENALTY, PHRASE_PENALTY)),
        TableSpec("TranslationModel0", rules, system.table_limit, system.max_span),
    ]
    forests = None
    if system.takes_forests:
        forests = ForestSpec(
            *(system.decode_trees, system.binarise, system.max_roots, system.max_sequences),
            tags=folder / TAGS,
            phrases="phrase" in system.extractors,
            pseudo_rules=system.pseudo_rules,
            target_trees=system.target_trees,
        )
        kinds = [PARSE_SCORE] * system.parse_probability + [AUXILIARY_LEAVES]
        features += [Penalty(f"{kind}0", kind) for kind in kinds]
    else:
        glue = TableFile(folder / GLUE, 1, relabel="X")
        features.append(TableSpec("TranslationModel1", glue, role=Role.GLUE))
    if system.joins:
        joins = TableFile(folder / JOINS, len(join_scores(system)))
        features.append(TableSpec("TranslationModel2", joins, role=Role.JOINS))
    unknown, swaps = UnknownWords(), None
    for part in *system.features, *model.parts:
        for spec in part.specs(folder, model.parts):
            if isinstance(spec, LexiconSpec):
                unknown = UnknownWords(lexicon=spec.path)
            elif isinstance(spec, JoinOddsSpec):
                swaps = spec.model
            else:
                features.append(spec)
    if system.span_features:
        features.append(LabelCounts("Syntax0", system.span_features))
    search = find(SearchWeights, model.parts)
    return DecoderConfig(
        tuple(features),
        model.weights,
        folder / CACHE,
        Limits(pop_limit or system.pop_limit, pops_a_word=0 if pop_limit else system.pops_a_word),
        forests=forests,
        unknown=unknown,
        swaps=swaps,
        search_weights=search.weights if search else None,
    )
