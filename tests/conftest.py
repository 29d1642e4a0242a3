import fcntl
import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.helpers import CORPORA, DATA, TESTS, train_demo

gc.set_threshold(100_000, 10, 10)  # with torch and spaCy loaded, each full collection is slow


def _data(folder):
    if not folder.is_dir():
        pytest.skip(f"{folder} is missing; set MOSES_SYNTAX_CORPORA (see docs/development.md)")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _not_our_process():
    """Tests call the program's `main`, which must not change pytest's interpreter."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("moses_syntax.cli.main.economise", lambda: None)
        yield


@pytest.fixture
def corpora():
    return _data(CORPORA)


@pytest.fixture
def recorded_training():
    """What Moses's training tools made of the first ATIS pairs."""
    return _data(CORPORA.parent / "moses" / "training")


def _train(folder, system):
    """Under the sanitizers it takes five times as long, and other tests train under them."""
    sanitizing = "MOSES_SYNTAX_TEST_KERNEL", "LD_PRELOAD", "PYTHONMALLOC"
    if sanitizing[0] not in os.environ:
        train_demo(folder, system=system)
        return
    code = f"from support.helpers import train_demo; train_demo({str(folder)!r}, system={system!r})"
    usual = {name: value for name, value in os.environ.items() if name not in sanitizing}
    subprocess.run([sys.executable, "-c", code], cwd=TESTS, env=usual, check=True)


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """trained(system): an untuned model of the demo corpus, shared between tests and workers."""
    own = tmp_path_factory.getbasetemp()
    shared = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "trained"

    def model(system="d2s-plus"):
        (shared / system).mkdir(parents=True, exist_ok=True)
        folder = shared / system / "model"
        with (shared / f"{system}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (folder / "model.toml").exists():
                _train(folder, system)
        return folder

    return model


@pytest.fixture
def own_model(trained, tmp_path):
    """A model that the test may change."""
    return Path(shutil.copytree(trained(), tmp_path / "model"))


@pytest.fixture(scope="session")
def raw_model(tmp_path_factory):
    """A stored model of raw English and German that needs no parser."""
    return Path(
        shutil.copytree(DATA / "models" / "v2-hiero-raw", tmp_path_factory.mktemp("raw") / "m")
    )
