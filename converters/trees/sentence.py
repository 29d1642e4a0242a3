"""A sentence, with whatever parse it has."""

from converters.trees.dependency import DependencyTree
from converters.trees.forest import Forest
from converters.trees.spans import LabelledSpans

# Labelled spans without labels are plain text, or the words of a failed parse.
Sentence = DependencyTree | Forest | LabelledSpans
