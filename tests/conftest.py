import shutil
from pathlib import Path

import pytest
from support.helpers import CORPORA, train_demo


def _data(folder):
    if not folder.is_dir():
        pytest.skip(f"{folder} is missing; set MOSES_SYNTAX_CORPORA (see docs/development.md)")
    return folder


@pytest.fixture
def corpora():
    return _data(CORPORA)


@pytest.fixture
def recorded_training():
    """What Moses's training tools made of the first ATIS pairs."""
    return _data(CORPORA.parent / "moses" / "training")


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """trained(system): an untuned model of the demo corpus, shared between tests."""
    models = {}

    def model(system="d2s-plus"):
        if system not in models:
            models[system] = train_demo(tmp_path_factory.mktemp(system) / "model", system=system)
        return models[system]

    return model


@pytest.fixture
def own_model(trained, tmp_path):
    """A model that the test may change."""
    return Path(shutil.copytree(trained(), tmp_path / "model"))
