"""The example of Na and Lee (2011), on multi-word units."""

from support.helpers import extracted
from support.samples import PAPER, UNITS_FIGURE_5


def test_every_row_of_table_2(tmp_path):
    """Only 时 is linked to `when`: were 当 too, the paper's first two rows could not exist. Its
    {5, 6} is read as {5, 6, 7}, since {6, 7} alone gives `the States`."""
    found = {
        rule for rule, _ in extracted(tmp_path, "mwu", UNITS_FIGURE_5, **PAPER, unit_edges=500)
    }
    rows = {
        "当 [时:U][X] [W] ||| [时:U][X] [X]",
        "[我:U][X] [在:U][X] 时 [W] ||| when [我:U][X] [在:U][X] [X]",
        "当 [我+在:U][X] 时 [W] ||| when [我+在:U][X] [X]",
        "当 [我:U][X] [在:U][X] 时 [W] ||| when [我:U][X] [在:U][X] [X]",
        "我 在 [国:U][X] [W] ||| I&apos;m in [国:U][X] [X]",
        "在 [国:U][X] [W] ||| in [国:U][X] [X]",
        "美 国 [X] ||| the States [X]",
        "我 [X] ||| I&apos;m [X]",
        "在 [X] ||| in [X]",
        "我 在 [X] ||| I&apos;m in [X]",
        "在 美 国 [X] ||| in the States [X]",
        "当 时 [X] ||| when [X]",
    }
    assert rows <= found
    assert not any(rule.startswith(("美 [X]", "在 国 [X]", "[美:U]")) for rule in found)
