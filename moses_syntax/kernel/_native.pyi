# Each folder has the types of its bindings.cpp beside it.
# ruff: noqa: F403
from moses_syntax.kernel.decode.bindings import *
from moses_syntax.kernel.extract.bindings import *
from moses_syntax.kernel.features.bindings import *
from moses_syntax.kernel.grammar.bindings import *
from moses_syntax.kernel.lm.bindings import *
from moses_syntax.kernel.tune.bindings import *

class BadText(ValueError): ...
class DamagedCache(Exception): ...
class NotGrouped(Exception): ...
