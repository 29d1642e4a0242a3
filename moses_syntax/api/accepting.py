"""Accepting a deliberate edit of a model's files."""

from dataclasses import replace

from converters.io.paths import StrPath, check_readable
from moses_syntax.decode.decoder import Decoder
from moses_syntax.model.changing import changing
from moses_syntax.model.history import EarlierTuning, Score
from moses_syntax.model.seals import accepted


def accept(model: StrPath, *, force: bool = False) -> list[str]:
    """Take a model's files as they are now, so that an edit is no longer reported as damage.

    Returns the names of the files that were changed, added or removed. If there are any, the test
    score is dropped. A file that the decoder cannot use is still refused.
    """
    with changing(model, [], force, check_files=False) as (stored, manifest):
        folder, old = stored.folder, stored.seals
        needed = [name for part in stored.parts for name in part.needed_files()]
        check_readable(*(folder / name for name in needed))
        Decoder(stored.config())
        names = sorted(name for name in {*old, *needed} if (folder / name).is_file())
        seals = {name: accepted(folder / name, old.get(name)) for name in names}
        edited = {name for name, seal in seals.items() if seal.edited and seal != old.get(name)}
        result = replace(stored, seals=seals)
        if changed := sorted(edited | (old.keys() - seals.keys())):
            result = result.without(Score)
            if earlier := result.part(EarlierTuning):
                kept = {key: value for key, value in earlier.tuning.items() if key != Score.TABLE}
                result = result.with_parts(EarlierTuning(kept))
        result.save(manifest)
    return changed
