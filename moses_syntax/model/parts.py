"""The one list of the parts that a model may have."""

from moses_syntax.features.favoured_lm.feature import StoredFavouredLm
from moses_syntax.features.language_model.feature import StoredLm
from moses_syntax.features.part import Part
from moses_syntax.features.registry import FEATURES
from moses_syntax.model import history
from moses_syntax.model.meaning import Calibration, NegationPart
from moses_syntax.model.memory import MemoryPart
from moses_syntax.model.raw_text import TextPart
from moses_syntax.model.rules import Rules
from moses_syntax.model.units import Units

# In the order of their tables in model.toml. The features have none, but share [settings].
PARTS: tuple[type[Part], ...] = (
    *FEATURES,
    history.SearchWeights,
    StoredLm,
    StoredFavouredLm,
    TextPart,
    Units,
    MemoryPart,
    NegationPart,
    Calibration,
    history.Tuned,
    history.Score,
    history.EarlierTuning,
    Rules,
    history.CorpusCounts,
    history.InputHashes,
    history.FinishedSteps,
)

CACHE = "cache"  # the folder of the indexes, which belongs to no part
PART_FILES = tuple(pattern for kind in PARTS for pattern in kind.FILES)
