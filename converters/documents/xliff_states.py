"""How far a segment of XLIFF has come, in the words of either version and of the vendors."""

import re
from collections.abc import Mapping
from enum import Enum


class State(Enum):
    """Each value is what the tally calls translations in that state."""

    NEW = "translations in the state new"  # if it equals its source, it is only a copy
    UNREVIEWED = "fuzzy or unreviewed entries"
    MACHINE = "machine translations"
    REJECTED = "rejected translations"
    FINISHED = "finished translations"


MEMOQ = {
    "NotStarted": State.NEW,
    "PreTranslated": State.UNREVIEWED,
    "PartiallyEdited": State.UNREVIEWED,
    "Edited": State.UNREVIEWED,
    "AssembledFromFragments": State.UNREVIEWED,
    "MachineTranslated": State.MACHINE,
    "Rejected": State.REJECTED,
    "ManuallyConfirmed": State.FINISHED,
    "Reviewer1Confirmed": State.FINISHED,
    "Reviewer2Confirmed": State.FINISHED,
    "Proofread": State.FINISHED,
}
_NEW = {"new", "initial", "needs-translation"}
_REVIEWED = {"reviewed", "final", "signed-off"}
_MACHINE = re.compile(r"(?i)(?<![a-z])(?:n?mt|machine|auto-translat)")
_UNREVIEWED = re.compile(r"(?i)needs-|fuzzy|draft|suggestion")


def state_of(unit: Mapping[str, str], own: Mapping[str, str], trados: Mapping[str, str]) -> State:
    """From the attributes of the unit, of what has the state (a target, or XLIFF 2's segment), and
    of Trados's <sdl:seg>. A machine's text counts as finished only once it has been reviewed."""
    if trados:
        return _in_trados(trados.get("conf", "Unspecified"), trados.get("origin", ""))
    if unit.get("status") in MEMOQ:
        return MEMOQ[unit["status"]]
    state = own.get("state") or unit.get("state", "")
    details = " ".join([state, own.get("subState", ""), own.get("state-qualifier", "")])
    if state in _REVIEWED:
        return State.FINISHED
    if state in _NEW:
        return State.NEW
    if _is_confirmed(unit):
        return State.FINISHED
    if "rejected" in details:
        return State.REJECTED
    if unit.get("approved") == "yes" and "needs-" not in state:
        return State.FINISHED
    if _MACHINE.search(details):
        return State.MACHINE
    if state == "translated":  # a translator has been there, whatever match it began as
        return State.UNREVIEWED if _UNREVIEWED.search(own.get("subState", "")) else State.FINISHED
    if _UNREVIEWED.search(details) or unit.get("approved") == "no" or unit.get("confirmed") == "0":
        return State.UNREVIEWED
    return State.FINISHED


def is_draft(unit: Mapping[str, str], own: Mapping[str, str], trados: Mapping[str, str]) -> bool:
    """Whether a translation that is not finished may be replaced. One that somebody has confirmed
    may not, even if it is a machine's and so is not learnt."""
    state = own.get("state") or unit.get("state", "")
    if state in _REVIEWED or unit.get("approved") == "yes" or _is_confirmed(unit):
        return False
    if trados:
        return trados.get("conf") != "Translated"
    if unit.get("status") in MEMOQ or state != "translated":
        return True
    return bool(_UNREVIEWED.search(own.get("subState", "")))


def _is_confirmed(unit: Mapping[str, str]) -> bool:
    """Phrase gives the step of the workflow at which it was."""
    return unit.get("confirmed", "0") not in ("0", "false", "no", "")


def _in_trados(level: str, origin: str) -> State:
    if level.startswith("Approved"):
        return State.FINISHED
    if level.startswith("Rejected"):
        return State.REJECTED
    if _MACHINE.match(origin):  # editing makes the origin "interactive"
        return State.MACHINE
    if level == "Translated":
        return State.FINISHED
    return State.NEW if level == "Unspecified" or origin == "source" else State.UNREVIEWED


def is_locked(*attributes: Mapping[str, str]) -> bool:
    return any(
        given.get("locked", "no").lower() not in ("no", "false", "0", "")
        or given.get("state") == "x-locked"
        or given.get("subState", "").endswith(":locked")
        for given in attributes
    )
