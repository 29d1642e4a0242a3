"""A module for each public verb. `__init__.pyi` is the one list of the public names."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

_STUB = Path(__file__).with_suffix(".pyi").read_text("utf-8")
_MODULES = {name: module for module, name in re.findall(r"from (\S+) import (\w+) as", _STUB)}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    """Imported on first use: numpy and sacrebleu take longer to load than a translation takes."""
    if name not in _MODULES:
        raise AttributeError(f"module 'moses_syntax' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
