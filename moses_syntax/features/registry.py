"""The one list of the features, in the order of their weights."""

from moses_syntax.features.back_off.feature import BackOff
from moses_syntax.features.class_lm.feature import ClassLm
from moses_syntax.features.context.feature import ContextLexicon
from moses_syntax.features.dependency_lm.feature import TargetDependencies
from moses_syntax.features.favoured_lm.feature import FavouredLm
from moses_syntax.features.feature import Feature
from moses_syntax.features.language_model.feature import WordLm
from moses_syntax.features.neural.feature import NeuralNetworks
from moses_syntax.features.reordering.feature import MaxEntReordering
from moses_syntax.features.swaps.feature import DependencySwaps

FEATURES: tuple[type[Feature], ...] = (
    WordLm,
    ClassLm,
    FavouredLm,
    TargetDependencies,
    MaxEntReordering,
    DependencySwaps,
    ContextLexicon,
    NeuralNetworks,
    BackOff,
)
FEATURE_FILES = tuple(pattern for feature in FEATURES for pattern in feature.FILES)
