"""Small models of raw text, with a memory."""

import pytest

import moses_syntax
from support.helpers import DATA, write

USERS = DATA / "users" / "memory"


def train_raw(folder, *corpora, **options):
    pytest.importorskip("eflomal", reason="needs the extra `align`")
    usual = {"source_lang": "en", "target_lang": "de", "system": "hiero"}
    usual["settings"] = {"repair": True, "back_off": True}
    return moses_syntax.train(corpus=corpora, output=folder, **usual | options)


def table(path, pairs):
    return write(path, "".join(f"{source}\t{target}\n" for source, target in pairs))
