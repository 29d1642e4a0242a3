"""moses-syntax-decoder on the chart cases of moses-smt/moses-regression-tests.

A case matches if its translations and weights are the recorded ones, and its scores are as close
as Moses prints them. The checkout is only read.
"""

import argparse
import re
import subprocess
from pathlib import Path

from corpora import WORK, print_table
from measuring import OURS

from converters.io.reading import read_lines

_CASES = "tests/chart.*", "defer/chart.*", "tests/moses2.hierarchical*"
_NUMBER = re.compile(r"(?<!\S)-?\d+(?:\.\d+)?(?:e[-+]\d+)?(?!\S)")


def recorded(case: Path, key: str) -> list[str]:
    lines = read_lines(case / "truth" / "results.txt")
    return [found[1] for line in lines if (found := re.match(rf"{key} ?=(.*)", line))]


def agree(ours: str, theirs: str) -> bool:
    """The same words. The fields that a case's filter leaves empty do not count."""
    a, b = (" ".join(text.rstrip("| ").split()) for text in (ours, theirs))
    pairs = zip(_NUMBER.findall(a), _NUMBER.findall(b), strict=True)
    return _NUMBER.sub("0", a) == _NUMBER.sub("0", b) and all(
        abs(float(x) - float(y)) < 1.5e-3 for x, y in pairs
    )


def outcome(checkout: Path, case: Path) -> str:
    folder = WORK / "regression" / case.name
    folder.mkdir(parents=True, exist_ok=True)
    ini = (case / "moses.ini").read_text("utf-8")
    for name, path in ("LM", checkout / "lm"), ("MODEL", checkout / "models"), ("TEST", case):
        ini = ini.replace(f"${{{name}_PATH}}", str(path))
    (folder / "moses.ini").write_text(ini, "utf-8")
    command = [f"{OURS}-decoder", "-f", "moses.ini", "-i", str(case / "to-translate.txt")]
    result = subprocess.run(
        [*command, "-output-hypo-score"], cwd=folder, capture_output=True, encoding="utf-8"
    )
    if result.returncode:
        fault = result.stderr.splitlines()[-1].replace(f"{checkout}/", "").partition(";")[0]
        return fault.replace(
            "error:", "not run:" if "no such file" in fault.lower() else "refused:", 1
        )
    lines = result.stdout.splitlines()
    found = {r"WEIGHT_\d+": lines}
    found[r"SCORE_\d+"] = [line.partition(" ")[0] for line in lines]
    found[r"TRANSLATION_\d+"] = [line.partition(" ")[2] for line in lines]
    if "[n-best-list]" in ini:
        entries = read_lines(folder / "nbest")
        found[r"TRANSLATION_\d+_NBEST_\d+"] = [line.partition("|||")[2] for line in entries]
    same = total = 0
    for key, ours in found.items():
        if theirs := recorded(case, key):
            same, total = same + sum(map(agree, ours, theirs)), total + max(len(ours), len(theirs))
    return f"{'matches' if same == total > 0 else 'differs'}: {same} of {total} lines"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="a clone of that repository")
    checkout = parser.parse_args().checkout.resolve()
    cases = [case for pattern in _CASES for case in sorted(checkout.glob(pattern))]
    if not cases:
        parser.error(f"{checkout} has no tests/chart.*; clone moses-smt/moses-regression-tests")
    rows = [(case.relative_to(checkout), outcome(checkout, case)) for case in cases]
    print_table(["Case", "Outcome"], rows)


if __name__ == "__main__":
    main()
