"""The presets in moses_configs/."""

import tomllib
from pathlib import Path
from typing import Any

import moses_configs

CONFIGS = Path(moses_configs.__file__).parent
DEFAULT_SYSTEM = "d2s-plus"


def system_names() -> list[str]:
    return sorted(path.stem for path in (CONFIGS / "presets").glob("*.toml"))


def describe_systems() -> dict[str, str]:
    return {name: read_preset(name)["description"] for name in system_names()}


def read_preset(name: str) -> dict[str, Any]:
    return tomllib.loads((CONFIGS / "presets" / f"{name}.toml").read_text("utf-8"))
