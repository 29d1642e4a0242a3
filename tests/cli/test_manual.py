"""The commands and code of the manual run as they are printed."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from support.helpers import TESTS

ROOT = TESTS.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
INSTALLING = ("pip ", "make ", "python -m spacy download ")  # see `make check-dist`

DEMO = "moses-syntax demo -o "
TRAIN = "moses-syntax train --corpus memory.tmx --source-lang en --target-lang de -o my-model\n"


def run_page(page, folder, demo=None):
    """As one shell script. Returns what it printed.

    Most pages begin with the README's two long commands. `demo` is the folder that those made.
    """
    text = page.read_text("utf-8")
    assert DEMO in text
    if demo:
        text = text.replace(DEMO, f"cp -R {shlex.quote(str(demo))} ").replace(TRAIN, "")
    with socket.create_server(("127.0.0.1", 0)) as free:
        text = text.replace("8080", str(free.getsockname()[1]))
    script = ["trap 'kill $(jobs -p) 2>/dev/null || true' EXIT"]
    for language, code in re.findall(r"^```(sh|python)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            script.append(f"python - <<'END'\n{code}END")
        else:
            script += [line for line in code.splitlines() if not line.startswith(INSTALLING)]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # The pages install no torch. Where there is one, spaCy takes seconds to import it.
    (hidden := folder / ".hidden").mkdir()
    (hidden / "torch.py").write_text("raise ModuleNotFoundError(name='torch')")
    modules = os.pathsep.join(filter(None, [str(hidden), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", "\n".join(script)],
        cwd=folder,
        env=os.environ | {"PATH": path, "PYTHONPATH": modules},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def readme(tmp_path_factory):
    """What it printed, and the folder that it made."""
    for module in ("eflomal", "spacy", "en_core_web_sm", "uvicorn"):
        pytest.importorskip(module, reason="needs the extra `all`, and a pipeline")
    folder = tmp_path_factory.mktemp("readme")
    return run_page(PAGES[0], folder), folder / "demo"


def test_the_readme(readme):
    """Its links are sampled, so the words may differ from run to run."""
    printed = readme[0].splitlines()
    assert float(printed[0].split()[1]) > 60
    assert re.fullmatch(
        r"Paul [\w ]*Tisch[\w ]*\. Anna [\w ]*<b>[\w ]*Buch</b>[\w ]*\.", printed[-1]
    )


def test_the_tutorial(tmp_path, readme):
    printed = run_page(ROOT / "docs" / "tutorial.md", tmp_path, readme[1])
    assert float(re.findall(r"^BLEU (\S+)", printed, re.MULTILINE)[0]) > 60
    assert "['Paul verkauft den Tisch .']" in printed
    for made in ("trees.svg", "page.html", "comparison/results.md"):
        assert (tmp_path / "corpus" / made).stat().st_size


def test_the_page_on_serving(tmp_path, readme):
    if not shutil.which("curl"):
        pytest.skip("no curl on PATH")
    printed = run_page(ROOT / "docs" / "serving.md", tmp_path, readme[1])
    for sign in (
        "('table', 'Tisch')",
        "Lehrer",
        "Erbtisch",
        '{"translatedText":"Anna ',
        "{'text': 'Anna ",
    ):
        assert sign in printed
    assert printed.count("Tresen") == 2


def test_the_page_on_the_memory(tmp_path, readme):
    exact, other, owl = run_page(ROOT / "docs" / "memory.md", tmp_path, readme[1]).splitlines()
    assert '"Paul verkauft den Leuchtturm.", "origin": "memory"' in exact
    assert "Leuchtturm" in other and "Eule" in owl


def test_the_page_on_small_languages(tmp_path, readme):
    printed = run_page(ROOT / "docs" / "small-languages.md", tmp_path, readme[1]).splitlines()
    assert printed[0] == "en,de" and "Leuchtturm" in printed[-1]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
