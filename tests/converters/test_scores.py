"""What `score` takes, and what it must not claim."""

import pytest
from support.helpers import write

import moses_syntax
from converters.errors import InputError

REFERENCE = ["a b c d e", "f g h i j"]


def test_lines_are_scored_like_files(tmp_path):
    system = ["a b c d x", "f g h i j"]
    one, ref = (
        write(tmp_path / "one", "\n".join(system)),
        write(tmp_path / "r", "\n".join(REFERENCE)),
    )
    expected = moses_syntax.score(one, ref)
    assert expected.ter == 10
    for references in REFERENCE, [REFERENCE], ref, str(ref), [str(ref)]:
        assert moses_syntax.score(system, references) == expected
    assert moses_syntax.score(one, [REFERENCE, system]).ter == 0
    with pytest.raises(InputError, match="missing: no such file"):
        moses_syntax.score(system, "missing")


def test_no_difference_is_never_significant():
    one, two = ([f"a b c d {word}", REFERENCE[1]] for word in "xy")
    assert moses_syntax.score(one, REFERENCE, baseline=two).p_value == 1
    assert moses_syntax.score(one[:1], REFERENCE[:1], baseline=REFERENCE[:1]).p_value == 1
    assert moses_syntax.score(one * 20, REFERENCE * 20, baseline=REFERENCE * 20).p_value < 0.01


def test_the_tokeniser_reaches_every_metric():
    texts = ["Yes, the owl sleeps."], ["Yes , the owl sleeps ."]
    scores = moses_syntax.score(*texts, tokenize="13a")
    assert (scores.bleu, scores.chrf, scores.ter) == pytest.approx((100, 100, 0))
    assert moses_syntax.score(*texts).ter == pytest.approx(200 / 3)
