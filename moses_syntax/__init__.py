"""Syntax-based statistical machine translation that works with Moses.

The names in `__all__` are the public API, and later releases keep them working. All else in
this package and in `converters` is internal. The functions take paths (`-` is stdin or stdout),
raise InputError for faults that the caller can mend, and log to the logger "moses_syntax".
"""

from typing import TYPE_CHECKING

from moses_syntax.runtime.siblings import check_siblings as _check_siblings
from moses_syntax.runtime.version import __version__ as __version__

_check_siblings()

if TYPE_CHECKING:
    from moses_syntax.api import *  # noqa: F403
else:
    from moses_syntax.api import __all__, __getattr__  # noqa: F401

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
