"""Accepting a deliberate edit of a model's files."""

from converters.errors import log
from converters.io.paths import StrPath, check_readable
from moses_syntax.decode.decoder import Decoder
from moses_syntax.model.folder import MANIFEST, Model
from moses_syntax.model.history import Score
from moses_syntax.runtime.folders import check_output, locked


def accept(model: StrPath) -> list[str]:
    """Take a model's files as they are now, so that an edit is no longer reported as damage.

    Returns the names of the files that had changed or were removed. The model must still open.
    It is saved in the newest format, and without its test score if any file had changed.
    """
    check_output(Model.load(model, check_files=False).folder / MANIFEST)
    with locked(model):
        before = Model.load(model, check_files=False)
        check_readable(*(before.folder / name for name in before.needed_files()))
        after = before.resealed({*before.seals, *before.file_names()})
        changed = [
            name
            for name, seal in sorted(before.seals.items())
            if name not in after.seals or seal.sha256 not in (None, after.seals[name].sha256)
        ]
        Decoder(after.config())  # it refuses a file that cannot be used
        (after.without(Score) if changed else after).save()
    log.info("%s: accepted its files; changed: %s", model, ", ".join(changed) or "none")
    return changed
