"""Formats 1 and 2 in today's terms. This is done in memory, whenever such a model is opened."""

import hashlib
from pathlib import Path

from converters.languages import Language
from moses_syntax.model.parts import PART_FILES
from moses_syntax.model.raw_text import CASES, TextPart
from moses_syntax.model.rules import GLUE, JOINS, RULE_TABLE, TAGS, join_rules
from moses_syntax.model.seals import Seal
from moses_syntax.runtime.confinement import entries
from moses_syntax.runtime.steps import Record
from moses_syntax.systems.presets import read_preset, system_names
from moses_syntax.systems.system import System

# What a setting was if it was not stated, where that is not today's default.
_OLD_DEFAULTS = {"nfc": False, "prune": False, "pops_a_word": 0}
_GLUE_SHA256 = "b87af278e90a3a44de5349bdc06dc3ed58eb8203cba8671640995a43d74f76b1"
_SCRIPTS_WITH_CASE = "Latn", "Cyrl", "Grek", "Armn"


def migrated(tables: Record) -> Record:
    """The tables of an old model.toml as format 3 has them, but for [files]."""
    preset = read_preset(tables["system"]) if tables["system"] in system_names() else {}
    checks = {"check": True} if "text" in tables and preset.get("settings", {}).get("check") else {}
    settings = _OLD_DEFAULTS | checks | tables["settings"]
    standard_labels = settings.pop("standard_labels", False)
    return tables | {"settings": settings, "standard_labels": standard_labels}


def old_seals(tables: Record, system: System, folder: Path) -> dict[str, Seal]:
    """All that can be known of an old model's files. It recorded no sizes, and not every hash."""
    # Before the steps were recorded, any file with one of our names was ours.
    unhashed = TextPart.FILES if "text" in tables else () if "steps" in tables else PART_FILES
    seals = dict.fromkeys(entries(folder, *unhashed), Seal())
    if system.takes_forests:
        seals[TAGS] = Seal(has_lines=True)
    else:
        seals[GLUE] = Seal(sha256=_GLUE_SHA256)
    if system.joins:
        seals[JOINS] = Seal(sha256=hashlib.sha256(join_rules(system).encode()).hexdigest())
    if not system.compact:
        seals[RULE_TABLE] = Seal(has_lines=any(tables.get("rules", {}).values()))
    if system.settings()["word_classes"]:
        seals["classes.tsv"] = Seal(has_lines=True)
    if system.settings()["reordering"]:  # it is empty if the corpus had nothing to join
        seals["reordering.tsv"] = Seal(has_lines=not _is_empty(folder / "reordering.tsv"))
    if text := tables.get("text"):
        for name, language in zip(CASES, (text["source_lang"], text["target_lang"]), strict=True):
            seals[name] = Seal(has_lines=not _is_empty(folder / name) or _has_case(language))
    for step in tables.get("steps", {}).values():
        seals |= {name: Seal(sha256=sha256) for name, sha256 in step["files"].items()}
    # A network's archive has checksums of its own. If it passes them and differs, it was replaced
    # on purpose, as these formats allowed.
    return {name: Seal() if name.endswith(".npz") else seal for name, seal in seals.items()}


def _is_empty(path: Path) -> bool:
    return path.is_file() and not path.stat().st_size


def _has_case(language: str) -> bool:
    return Language.stored(language).script in _SCRIPTS_WITH_CASE
