"""Small models of raw text, with a memory."""

from functools import partial
from unittest import mock

import pytest

import moses_syntax
from moses_syntax.corpus import aligner
from support import model_1
from support.helpers import DATA, write

USERS = DATA / "users" / "memory"


def train_raw(folder, *corpora, farthest=0.1, **options):
    """Its links are the same every time. With `farthest=1`, they know nothing of word order."""
    pytest.importorskip("eflomal", reason="needs the extra `align`")
    usual = {"source_lang": "en", "target_lang": "de", "system": "hiero"}
    usual["settings"] = {"repair": True, "back_off": True}
    with mock.patch.object(aligner, "_run", partial(model_1.run, farthest=farthest)):
        return moses_syntax.train(corpus=corpora, output=folder, **usual | options)


def table(path, pairs):
    return write(path, "".join(f"{source}\t{target}\n" for source, target in pairs))
