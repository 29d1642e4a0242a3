"""The rule index against the text that it was made from, whole and damaged."""

import random
from collections import defaultdict
from itertools import product
from math import log

import pytest
from support.helpers import write

from converters.errors import InputError
from moses_syntax.grammar.store import TableFile, kept_lines, open_store, write_index
from moses_syntax.kernel import _native

pytestmark = pytest.mark.kernel
SCORES = 6


def random_table(count, seed=0):
    """Sorted lines, with enough first words for the root to need pages of links."""
    rng, lines = random.Random(seed), set()
    while len(lines) < count:
        source = [f"f{int(rng.paretovariate(0.3))}" for _ in range(rng.randint(1, 3))]
        target = [f"e{rng.randrange(400)}" for _ in range(rng.randint(0, 9))]
        links = ""
        if rng.random() < 0.5:
            source.insert(i := rng.randrange(len(source) + 1), "[NN:D][X]")
            target.insert(j := rng.randrange(len(target) + 1), "[NN:D][X]")
            links = f"{i}-{j}"
        scores = " ".join(f"{rng.random() ** 4 + 1e-9:.6g}" for _ in range(4)) + " 2.718 1"
        lines.add(
            f"{' '.join(source)} [X] ||| {' '.join([*target, '[X]'])} ||| {scores} ||| {links}"
        )
    return "".join(f"{line} ||| 1 1 1\n" for line in sorted(lines)).encode()


def by_source(text):
    groups = defaultdict(list)
    for line in text.splitlines():
        source, target, scores, links = (field.strip() for field in line.split("|||")[:4])
        groups[source].append((target, links, [log(float(p)) for p in scores.split()]))
    return groups


def looked_up(store, source):
    node, (*symbols, lhs) = store.root, source.split()
    for symbol in symbols:
        node = node and store.child(node, symbol)
    return node and store.rules(node, lhs)


def assert_alike(found, expected, tolerance):
    assert [rule[:2] for rule in found] == [rule[:2] for rule in expected]
    for (*_, ours), (*_, theirs) in zip(found, expected, strict=True):
        assert ours[:4] == pytest.approx(theirs[:4], abs=tolerance)
        assert ours[4:] == pytest.approx(theirs[4:], abs=1e-5)


def compact_index(folder, text):
    write_index([text], table := TableFile(folder / "rules.index", SCORES))
    return table


def test_an_index_has_every_rule_of_its_table_and_no_other(tmp_path):
    text = random_table(20000)
    store = open_store(TableFile(write(tmp_path / "table", text), SCORES), tmp_path)
    groups = by_source(text.decode())
    for source, rules in groups.items():
        lines = "\n".join(f"s |||{line}" for line in looked_up(store, source).split("\n"))
        assert_alike(by_source(lines)["s"], rules, 1e-5)
    others = by_source(random_table(2000, seed=1).decode()).keys() - groups.keys()
    assert others
    assert not any(looked_up(store, source) for source in others)


def test_further_scores_come_back_though_few_rules_share_them(tmp_path):
    text = "".join(
        f"f{k:04} [X] ||| e [X] ||| 1 1 1 1 {1 + k % 97} {1 + k % 89} ||| 0-0\n"
        for k in range(9999)
    )
    store = open_store(TableFile(write(tmp_path / "table", text.encode()), SCORES), tmp_path)
    for source, rules in [*by_source(text).items()][::7]:
        assert_alike(by_source(f"s |||{looked_up(store, source)}")["s"], rules, 1e-5)


def test_links_and_labels_that_differ_in_a_few_digits_are_told_apart(tmp_path):
    text = "".join(
        f"f{k} b c d e [X] ||| p q r s t [{'NOUN/P'[: k % 7]}{k % 5}] ||| {'1 ' * SCORES}||| "
        f"{' '.join(f'{i}-{j}' for i, j in enumerate(order) if j < 5)}\n"
        for k, order in enumerate(list(product(range(6), repeat=5)) * 7)
    )
    found = b"".join(kept_lines(compact_index(tmp_path, text.encode()))).decode()
    assert by_source(found) == by_source(text)


def test_a_compact_index_gives_its_table_back_within_a_sixteenth_of_a_nat(tmp_path):
    text = random_table(5000)
    found = by_source(b"".join(kept_lines(compact_index(tmp_path, text))).decode())
    expected = by_source(text.decode())
    assert found.keys() == expected.keys()
    for source, rules in expected.items():
        assert_alike(found[source], rules, 1 / 16 + 1e-5)


def test_damage_anywhere_is_an_error_and_never_another_rule(tmp_path):
    table = compact_index(tmp_path, text := random_table(300))
    whole, rng = table.path.read_bytes(), random.Random(0)
    store = open_store(table, tmp_path)
    expected = {source: looked_up(store, source) for source in by_source(text.decode())}
    for trial in range(300):
        data, at = bytearray(whole), rng.randrange(len(whole))
        if trial % 5:
            data[at] ^= 1 << rng.randrange(8)
        else:
            del data[at : at + rng.choice([1, 100, len(whole)])]
        table.path.write_bytes(data)
        with pytest.raises(InputError, match=r"rules\.index: it is damaged"):
            list(kept_lines(table))
        with pytest.raises((InputError, _native.DamagedCache)):
            store = open_store(table, tmp_path)
            for source, lines in expected.items():
                assert looked_up(store, source) == lines
