"""What each score means, in words."""

from collections.abc import Iterator

from moses_syntax.decode.config import MadeTable
from moses_syntax.features.feature import Rescorer, Stateful
from moses_syntax.model.folder import Model
from moses_syntax.model.rules import join_scores

_OF_A_RULE = {
    "p(f|e)": "How likely each rule's source side is, given its target side",
    "lex(f|e)": "The same, judged word by word",
    "p(e|f)": "How likely each rule's target side is, given its source side",
    "lex(e|f)": "The same, judged word by word",
    "rare": "How rare the rules are: 1 for a rule seen once, ½ for one seen twice",
    "rare-source": "The same for their source sides",
    "count": "How often the rules were seen, as a logarithm",
    "lexicalised": "Rules that have only words",
    "unlexicalised": "Rules that have only variables",
    "reorders": "Rules that move a variable",
    "unaligned-source": "Source words that the rules leave out",
    "unaligned-target": "Target words that the rules put in",
    "dropped": "The words that they leave out, each by how seldom the corpus does so",
    "added": "The same for the words that they put in",
    "root": "How likely each rule is, given the label of its root",
    "phrase-pair": "Rules that ignore the tree",
}
_OF_A_JOIN = {
    "straight": "Neighbours in the tree that were joined, straight",
    "inverted": "Neighbours in the tree that were joined, inverted",
    "swaps": "How much likelier it is than not that those change places",
}
_OTHERS = {
    "WordPenalty0": "The number of output words, negated. It sets the length",
    "PhrasePenalty0": "The number of rules, glue included",
    "SyntaxInputWeight0": "How likely the parser found the parts of the tree that were used",
    "AuxiliaryLeaves0": "Parts that were kept in order, for want of a rule",
    "TranslationModel1": "Parts that were just glued side by side",
}


def of_rules(model: Model) -> list[tuple[str, str]]:
    """The name and the meaning of each score in the rule table."""
    names = *list(_OF_A_RULE)[:4], *model.system.rule_features
    return [(name, _OF_A_RULE.get(name, name)) for name in names]


def of_features(model: Model) -> Iterator[tuple[str, int, str, str]]:
    """For each weight: its feature, its place there, its name and its meaning."""
    system = model.system
    parts = {
        "TranslationModel0": of_rules(model),
        "TranslationModel2": [(name, _OF_A_JOIN[name]) for name in join_scores(system)],
        "Syntax0": [
            (label, f"Rules on a {label.lower()} part of the tree")
            for label in system.span_features
        ],
    }
    named = (f for f in model.config().features if isinstance(f, Rescorer | MadeTable))
    parts |= {feature.name: list(feature.parts) for feature in named}
    for feature in model.config().tunable:
        meaning = (
            feature.meaning if isinstance(feature, Stateful) else _OTHERS.get(feature.name, "")
        )
        for place, (part, text) in enumerate(parts.get(feature.name, [("", meaning)])):
            yield feature.name, place, f"{feature.name} {part}".strip(), text
