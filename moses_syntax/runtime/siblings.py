"""Our two other top-level packages have names that a user's own module may have, and hide."""

import os
from importlib.util import find_spec

_SIGNS = {"converters": "formats/moses_xml.py", "moses_configs": "presets/d2s.toml"}


def check_siblings() -> None:
    for name, sign in _SIGNS.items():
        if not (spec := find_spec(name)) or not spec.origin:
            continue  # not installed, which Python will say itself
        folder = os.path.dirname(spec.origin)
        if not spec.submodule_search_locations or not os.path.exists(os.path.join(folder, sign)):
            path = folder if spec.submodule_search_locations else spec.origin
            raise ImportError(
                f"{path} hides the package `{name}`, which is part of moses-syntax; rename it",
                name=name,
                path=path,
            )
