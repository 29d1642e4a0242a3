"""Both engines against the recorded output of the real Moses chart decoder."""

import re
import shutil

import pytest
from support.helpers import DATA, both_engines, lines_of

from moses_syntax.decode.translation import parse_n_best
from moses_syntax.moses import drop_in
from moses_syntax.moses.ini import read_job

pytestmark = pytest.mark.kernel
CASES = sorted(path.name for path in (DATA / "cases").iterdir() if path.is_dir())


def numbers(translation):
    return [translation.score, *(v for values in translation.features.values() for v in values)]


def test_every_case_is_there():
    assert len(CASES) == 28


@both_engines
@pytest.mark.parametrize("case", CASES)
def test_case(case, engine, tmp_path, monkeypatch, capfd, caplog):
    monkeypatch.chdir(shutil.copytree(DATA / "cases" / case, tmp_path / case))
    drop_in.run(read_job(["-f", "moses.ini", "-i", "input"]), engine)

    ours, recorded = lines_of("out.nbest"), lines_of("expected.nbest")
    number = r"(?<= )-?[\d.]+(e-\d+)?(?= |$)"  # not the links
    assert [re.sub(number, "0", line) for line in ours] == [
        re.sub(number, "0", line) for line in recorded
    ]
    best = {}
    for (n, found), (m, expected) in zip(
        map(parse_n_best, ours), map(parse_n_best, recorded), strict=True
    ):
        assert (n, found.text) == (m, expected.text)
        assert numbers(found) == pytest.approx(numbers(expected), abs=1e-4, rel=1e-5)
        best.setdefault(m, expected.text)

    # Where Moses falls silent after a sentence without a parse, we warn and go on.
    output, size = capfd.readouterr().out.split("\n")[:-1], len(lines_of("input"))
    assert output == [best.get(n, "") for n in range(size)]
    assert output[: len(lines_of("expected.1best"))] == lines_of("expected.1best")
    assert caplog.text.count("no parse") == size - len(best)
    if (DATA / "cases" / case / "expected.alignment").exists():
        assert lines_of("out.alignment") == lines_of("expected.alignment")
