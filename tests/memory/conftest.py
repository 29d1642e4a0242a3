import shutil
from pathlib import Path

import pytest
from support.memories import USERS, train_raw


@pytest.fixture(scope="session")
def animals(tmp_path_factory):
    """A model of who sees what, and of a small catalogue. It needs no parser."""
    corpora = USERS / "corrected.tmx", USERS / "memory.po"
    return train_raw(tmp_path_factory.mktemp("animals") / "model", *corpora)


@pytest.fixture
def own(animals, tmp_path):
    return Path(shutil.copytree(animals, tmp_path / "model"))
