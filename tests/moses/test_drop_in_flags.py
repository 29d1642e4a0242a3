"""What moses-syntax-decoder does with the flags and files that Moses's scripts give it."""

import math
import random
import shutil
from pathlib import Path

import pytest
from support.helpers import DATA, both_engines, lines_of, write

from converters.errors import InputError
from moses_syntax.decode.translation import parse_n_best
from moses_syntax.moses import drop_in
from moses_syntax.moses.ini import read_job

KAUZ = 'the <n translation="Kauz"> tawny </n>'


@pytest.fixture
def decode(tmp_path, monkeypatch, capfd):
    """With a system that knows `the` and `owl`."""
    monkeypatch.chdir(shutil.copytree(DATA / "faults", tmp_path / "system"))

    def decode(*flags, text="the owl", engine="native"):
        write(Path("input"), f"{text}\n")
        drop_in.run(read_job(["-f", "moses.ini", "-i", "input", *flags]), engine)
        return capfd.readouterr().out.removesuffix("\n")

    return decode


def edit(old, new, name="moses.ini"):
    text = Path(name).read_text("utf-8")
    assert old in text
    write(Path(name), text.replace(old, new))


def test_a_missing_weight_is_1_with_a_warning(decode, caplog):
    edit("LM0= 0.5\n", "")
    assert "LM0= 1.000000\n" in decode("-show-weights")
    assert caplog.messages == ["moses.ini: LM0 has no weight, so it gets 1; add it to [weight]"]


@pytest.mark.parametrize(
    "old, new, line",
    [
        ("LM0= 0.5", "LM0= half", 18),
        ("LM0= 0.5", "LM0= 0.5 0.5", 18),
        ("TranslationModel1= 1", "Other0= 1", 17),
        ("order=3", "colour=3", 13),
        ("path=glue.txt", "path=glue.txt table-limit=many", 12),
        ("[inputtype]\n3", "[inputtype]\n\n2", 5),
    ],
)
def test_a_fault_names_its_own_line(decode, old, new, line):
    edit(old, new)
    with pytest.raises(InputError, match=f"^moses.ini:{line}: "):
        decode()


@pytest.mark.parametrize(
    "flags",
    ["-text-type test", "-dl -1 -mp -t -no-cache", "-mbr false -fd | -tot 0", "-xi ignore -du 0"],
)
def test_flags_that_change_nothing(decode, flags):
    assert decode(*flags.split(), "-n-best-list", "-", "5") == decode("-n-best-list", "-", "5")


def test_a_flag_replaces_only_as_many_lines_as_it_has_values(decode):
    edit("[feature]", "[max-chart-span]\n20\n1000\n[feature]")
    tables = read_job(["-f", "moses.ini", "-max-chart-span", "5"]).config.tables
    assert [table.max_span for table in tables] == [5, 1000]


def test_an_untuneable_feature_still_counts(decode):
    _, before = parse_n_best(decode("-n-best-list", "-", "1"))
    edit("path=glue.txt", "path=glue.txt tuneable=false")
    _, after = parse_n_best(decode("-n-best-list", "-", "1"))
    assert after.score == before.score
    assert before.features.keys() - after.features.keys() == {"TranslationModel1"}
    assert decode("-show-weights").endswith("\nTranslationModel1 UNTUNEABLE")


@pytest.mark.parametrize("kind", ["SRILM", "IRSTLM"])
def test_other_readers_of_arpa_files(decode, caplog, kind):
    expected = decode("-n-best-list", "-", "1")
    edit("KENLM", kind)
    assert decode("-n-best-list", "-", "1") == expected
    assert f"moses.ini:13: {kind} is read as KENLM" in caplog.text


def test_weights_are_shown_without_the_files(decode):
    Path("rules.txt").unlink(), Path("lm.arpa").unlink()
    assert decode("-show-weights").startswith("LM0= 0.500000\n")
    with pytest.raises(InputError, match=r"rules\.txt"):
        decode()


@pytest.mark.parametrize("name", ["lm.arpa", "rules.txt", "moses.ini"])
def test_lines_that_end_in_cr_alone(decode, name):
    edit("\n", "\r", name)
    with pytest.raises(InputError, match=f"{name}:1: the lines end in CR alone"):
        decode()


def test_the_shape_of_the_output(decode):
    flags = ["-output-hypo-score", "-print-alignment-info", "-mu", "-unknown-word-suffix", "!"]
    flags += ["-n-best-list", "out", "1", "-start-translation-id", "7", "-labeled-n-best-list", "0"]
    line = decode(*flags, text="the tawny owl")
    number, text, values, score = lines_of("out")[0].split(" ||| ")
    assert (number, text, len([*map(float, values.split())])) == ("7", "die UNKtawny! Eule ", 4)
    assert line.startswith(f"{float(score):.2f}"[:-1])
    assert line.partition(" ")[2] == "die UNKtawny! Eule ||| 0-0 1-1 2-2 3-3 4-4 "


def test_links_skip_a_dropped_word(decode):
    assert decode("-du", "-print-alignment-info", text="the tawny owl") == (
        "die Eule ||| 0-0 1-1 3-2 4-3 "
    )


def test_a_link_outside_its_rule(decode):
    edit("Eule [X] ||| 0.5 ||| 0-0", "Eule [X] ||| 0.5 ||| 3-0", "rules.txt")
    with pytest.raises(InputError, match="'Eule' has the alignment point 3-0"):
        decode("-print-alignment-info")


@both_engines
@pytest.mark.parametrize("inputtype", "03")
@pytest.mark.parametrize("mode", ["inclusive", "exclusive", "constraint"])
def test_markup_gives_a_translation(decode, mode, inputtype, engine):
    flags = "-xml-input", mode, "-inputtype", inputtype, "-n-best-list", "out", "1"
    assert decode(*flags, text=KAUZ.replace('">', '" prob="0.3">'), engine=engine) == "die Kauz"
    _, found = parse_n_best(lines_of("out")[0])
    assert found.features["TranslationModel0"] == pytest.approx([math.log(0.5 * 0.3)], abs=1e-4)


def test_markup_that_is_not_taken(decode, caplog):
    assert decode("-xi", "ignore", "-inputtype", "0", text=KAUZ) == "die tawny"
    assert decode("-inputtype", "0", text=KAUZ) == KAUZ.replace("the", "die")
    assert decode("-inputtype", "0", text='<seg id="1"> the owl </seg>') == "die Eule"
    assert not caplog.messages
    assert decode(text=KAUZ) == "die tawny"
    assert "unused without -xml-input: 1" in caplog.text


def test_markup_in_a_tree_may_name_its_label(decode):
    edit(
        "owl [X] |||",
        "the [X][NN] [X] ||| der [X][NN] [X] ||| 1 ||| 0-0 1-1\nowl [X] |||",
        "rules.txt",
    )
    flags = "-xi", "inclusive"
    assert decode(*flags, text=KAUZ.replace("<n", '<n label="NN"')) == "der Kauz"
    assert decode(*flags, text=KAUZ) == "die Kauz"


@pytest.mark.parametrize(
    "line, message",
    [
        ('<n translation="a||b" prob="1"> x </n>', "differ in number"),
        ('<n translation="a" prob="high"> x </n>', 'prob="high" is no probability'),
        ('<n translation="[X][X]"> x </n>', "means something to Moses"),
        ('<n translation="a|b"> x </n>', "means something to Moses"),
        ('<n translation="a" span="1-4"/> x', "a translation is on words 1-4 of 1"),
        ("<n translation='a'> x </n>", "a tag cannot be read"),
        ('<n translation="a"> x', "broken XML"),
        ('<weight-overwrite weights="LM0= 1"/> x', "<weight-overwrite> is not supported"),
    ],
)
def test_bad_markup(decode, line, message):
    with pytest.raises(InputError, match=f"input:2: .*{message}"):
        decode("-xi", "inclusive", text=f"the\n{line}")


@pytest.fixture
def on_disk(decode):
    shutil.copytree(DATA / "cases/27-on-disk-binary", ".", dirs_exist_ok=True)
    return lambda: decode(text=lines_of(DATA / "cases/27-on-disk-binary/input")[0])


def test_an_on_disk_table_is_unpacked_once_and_needs_no_text(on_disk):
    Path("rules.txt").unlink()
    expected = lines_of("expected.1best")[0]
    assert on_disk() == expected
    (text,) = Path("moses-syntax-cache").iterdir()
    written = text.stat().st_mtime_ns
    assert (on_disk(), text.stat().st_mtime_ns) == (expected, written)
    Path("rules.bin/TargetColl.dat").touch()
    assert on_disk() == expected
    assert [path != text for path in Path("moses-syntax-cache").iterdir()] == [True]


def test_an_on_disk_table_is_not_unpacked_through_a_link(on_disk, tmp_path):
    expected, cache = on_disk(), Path("moses-syntax-cache")
    (outside := tmp_path / "outside").mkdir()
    (text,) = cache.iterdir()
    text.unlink()
    text.symlink_to(outside / "file")
    assert on_disk() == expected
    shutil.rmtree(cache)
    cache.symlink_to(outside)
    assert on_disk() == expected
    assert not list(outside.iterdir())


def test_no_damaged_on_disk_table_crashes(on_disk):
    rng, refused = random.Random(0), 0
    for _ in range(150):
        path = rng.choice(sorted(Path("rules.bin").iterdir()))
        whole = path.read_bytes()
        at = rng.randrange(len(whole))
        write(path, whole[:at] + rng.choice([b"", rng.randbytes(1) + whole[at + 1 :]]))
        shutil.rmtree("moses-syntax-cache", ignore_errors=True)
        try:
            assert "\n" not in on_disk()
        except InputError:
            refused += 1
        write(path, whole)
    assert 0 < refused < 150
