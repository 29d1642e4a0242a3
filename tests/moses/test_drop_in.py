"""moses-syntax-decoder's flags, refusals and bad input."""

import random
import shutil

import pytest
from support.commands import call
from support.helpers import (
    DEMO,
    TESTS,
    WITH_COPIED_WORDS,
    both_engines,
    conllu,
    lines_of,
    run,
    train_demo,
    write,
)

import moses_syntax
from converters.errors import InputError
from converters.escaping import unescape
from moses_syntax.decode.translation import parse_n_best
from moses_syntax.moses import drop_in
from moses_syntax.moses.ini import read_job


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(
        folder := shutil.copytree(TESTS / "data/cases/01-paper-tree", tmp_path / "case")
    )
    return folder


def decode(*flags):
    drop_in.run(read_job(["-f", "moses.ini", "-i", "input", *flags]))


def test_what_mert_moses_asks(case):
    shown = run("-config", "moses.ini", "-inputtype", "3", "-show-weights", program="decoder")
    assert shown.stdout.split("\n") == [
        "LM0= 0.500000",
        "UnknownWordPenalty0 UNTUNEABLE",
        "WordPenalty0= -0.450000",
        "PhrasePenalty0= 0.150000",
        "TranslationModel0= 0.210000 0.130000 0.290000 0.170000",
        "TranslationModel1= -0.600000",
        "",
    ]
    flags = ["-weight-overwrite", "TranslationModel0= x 0 0 -1 LM0= 0.100000", "-threads", "all"]
    flags += ["-n-best-list", "run1.out", "3", "distinct", "-input-file", "input", "-v", "0"]
    result = run("-config", "moses.ini", *flags, program="decoder")
    assert (result.returncode, result.stderr, result.stdout.count("\n")) == (0, "", 2)
    entries = [entry for number, entry in map(parse_n_best, lines_of("run1.out")) if number == 0]
    assert len({entry.text for entry in entries}) == len(entries) == 3
    values = [value for values in entries[0].features.values() for value in values]
    weights = [0.1, -0.45, 0.15, 0.21, 0, 0, -1, -0.6]
    assert entries[0].score == pytest.approx(sum(map(float.__mul__, values, weights)), abs=1e-4)


def test_a_flag_that_mert_moses_turned_into_a_section_wins(case):
    write(case / "moses.ini", (case / "moses.ini").read_text("utf-8") + "[cbp]\n50\n")
    assert read_job(["-f", "moses.ini"]).config.limits.pop_limit == 50


@pytest.mark.parametrize(
    "flags, old, new, message",
    [
        (["-mbr"], "", "", "command line: .*does not support mbr"),
        (["-inputtype", "6"], "", "", "inputtype: '6' is not supported"),
        (["-search-algorithm", "5"], "", "", "incremental search is not supported; give 3"),
        ([], "[search-algorithm]", "[description]", "search-algorithm: phrase-based search"),
        (["-cbp", "many"], "", "", "cube-pruning-pop-limit: got 'many'"),
        (["-weight-overwrite", "LM9= 1"], "", "", "a weight for LM9, but no such feature"),
        (["-n-best-list", "x"], "[n-best-list]", "[description]", "n-best-list: got ''"),
        ([], "[mapping]", "[weight-file]\nw\n[mapping]", r"moses.ini:\d+: .*weight-file"),
        ([], "[mapping]", "[ttable-file]\n6 0 0 4 t\n[mapping]", "convert-moses-ini-to-v2.perl"),
        (["-T", "details"], "", "", "does not support T"),
        (["-cbls"], "", "", "does not support cbls"),
        (["-fd", "#"], "", "", "factor-delimiter: '#' is not supported"),
        (["-xml-input", "all"], "", "", "xml-input: 'all' is not supported"),
        (["-du", "maybe"], "", "", "drop-unknown: got 'maybe'; give true or false"),
        (["-output-factors", "1"], "", "", "output-factors: '1' is not supported"),
        (["-feature-overwrite", "LM9 order=2"], "", "", "there is no feature LM9"),
        (["-unknown-lhs", "glue.txt"], "", "", "glue.txt:1: .*as in 'NN 0.7'"),
        (["-alignment-output-file"], "", "", "alignment-output-file: give one file"),
        ([], "KENLM", "KENLM num-features=2", "'2' is not supported; give 1"),
        ([], "KENLM", "KENLM tuneable-components=1", "tuneable-components=1 is not supported"),
        ([], "\nPhrasePenalty\n", "\nOpSequenceModel\n", "OpSequenceModel is not supported"),
        ([], "KENLM", "KENLM oov-feature=1", "oov-feature=1 is not supported"),
        ([], "input-factor=0", "input-factor=0,1", "input-factor=0,1 is not supported"),
        ([], "output-factor=0", "output-factor=0,2", "output-factor=0,2 is not supported"),
        ([], " factor=0", " factor=1", "LM0 reads factor 1; add it to the output-factor"),
        ([], "1 T 1", "0 T 1", "mapping: only"),
        ([], "LM0= 0.5", "LM0= 0.5 1", "LM0 has the weights"),
        ([], "rules.ondisk", "other.ondisk", "put it beside the table as other.txt"),
    ],
)
def test_what_it_lacks_is_refused_by_name(case, flags, old, new, message):
    write(case / "moses.ini", (case / "moses.ini").read_text("utf-8").replace(old, new))
    with pytest.raises(InputError, match=message):
        decode(*flags)


@pytest.mark.kernel
@pytest.mark.parametrize(
    "line, message",
    [
        (b"a [X] ||| b [X] ||| 1 1 1 ||| 0-0", "3 scores where 4"),
        (b"a [X] ||| b [X] ||| 1 1 1 -1", "negative"),
        (b"a [X][X] [X] ||| b [X][X] [X] ||| 1 1 1 1 ||| 0-0", "not linked"),
        (b"a [X][X] [X] ||| b [X][X] [X] ||| 1 1 1 1 ||| 0-1", "not linked"),
        (b"a b ||| b ||| 1 1 1 1", "no left-hand side"),
        (b"a [X] ||| b [X] ||| 1 1 1 1 ||| ||| ||| my_feature 1", "sparse features"),
        (b"a [X] ||| \xff [X] ||| 1 1 1 1", "not UTF-8"),
        (b"", "not a rule"),
    ],
)
def test_a_bad_rule(case, line, message):
    write(case / "rules.txt", (case / "rules.txt").read_bytes() + line + b"\n")
    with pytest.raises(InputError, match=f"rules.txt:12: .*{message}"):
        decode()


@pytest.mark.kernel
def test_no_damaged_table_crashes(case, capfd):
    tokens, rng = (case / "rules.txt").read_text("utf-8").split(" "), random.Random(0)
    junk = ["", "|||", "[X]", "[X][X]", "9-9", "1e99", "-", "\n", "\t", "[", "0-0", "1.5-0.5", "[S"]
    refused = 0
    for _ in range(400):
        damaged = tokens.copy()
        damaged[rng.randrange(len(tokens))] = rng.choice(junk)
        write(case / "rules.txt", " ".join(damaged))
        try:
            decode()
            assert capfd.readouterr().out.count("\n") == 2
        except InputError:
            refused += 1
    assert 0 < refused < 400


@pytest.mark.kernel
def test_a_table_in_any_order_loses_no_rule(case):
    lines = lines_of("rules.txt")
    random.Random(0).shuffle(lines)
    write(case / "rules.txt", "\ufeff" + "\r\n".join(lines))
    decode()
    texts = [
        [parse_n_best(s)[1].text for s in lines_of(f)] for f in ("out.nbest", "expected.nbest")
    ]
    assert texts[0] == texts[1]


@pytest.mark.parametrize("line", ["a|b", "[a]", '<tree label="A"> a', "a < b"])
def test_input_that_moses_would_mangle(case, line):
    write(case / "input", f"a\n{line}\n")
    with pytest.raises(InputError, match="input:2: "):
        decode()
    assert not (case / "out.nbest").exists()


def test_an_export_decodes_like_its_model(trained, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("MOSES_BIN", "")
    monkeypatch.setenv("PATH", "")
    test = DEMO / "test.en.conllu"
    assert moses_syntax.export(trained(), test, tmp_path / "e") == [tmp_path / "e" / "input.xml"]
    assert "run: CreateOnDiskPt 1 2 " in caplog.text
    xml = (tmp_path / "e" / "input.xml").read_text("utf-8")
    result = call("-f", "moses.ini", program="decoder", stdin=xml, cwd=tmp_path / "e")
    expected = moses_syntax.translate(trained(), test, pop_limit=1000)
    assert unescape(result.stdout).split("\n")[:-1] == expected
    with pytest.raises(InputError, match="set MOSES_BIN"):
        moses_syntax.translate(trained(), test, engine="moses")
    with pytest.raises(InputError, match="stock Moses cannot decode this wf-d2s model"):
        moses_syntax.export(trained("wf-d2s"), test, tmp_path / "wf")


@both_engines
def test_an_export_has_word_classes_as_a_factor(trained, tmp_path, monkeypatch, engine):
    test = write(tmp_path / "test", conllu(*WITH_COPIED_WORDS))
    moses_syntax.export(trained(), test, tmp_path / "e", filter=True)
    monkeypatch.chdir(tmp_path / "e")
    assert "||| <s>|<s> [S] |||" in lines_of("glue.txt")[0]
    flags = ["-f", "moses.ini", "-i", "input.xml", "-n-best-list", "out", "1"]
    drop_in.run(read_job(flags), engine)
    expected = moses_syntax.translate_n_best(trained(), test, 1)
    for line, (ours,) in zip(lines_of("out"), expected, strict=True):
        _, found = parse_n_best(line)
        assert found.text == ours.text
        for name in ("LM0", "LM1"):
            assert found.features[name] == pytest.approx(ours.features[name], abs=1e-3)


def test_soft_constraints_are_read_only_as_exported(trained, tmp_path, monkeypatch, capsys):
    moses_syntax.export(trained("d2s-plus"), ["Anna"], tmp_path / "e", filter=True, format="xml")
    monkeypatch.chdir(tmp_path / "e")
    tuneable = "-feature-overwrite", "Syntax0.1 tuneable=true"
    flags = ["-f", "moses.ini", "-weight-overwrite", "Syntax0.1= 0 0 0 0 0.5 0"]
    drop_in.run(read_job([*flags, *tuneable, "-show-weights"]))
    none = "UNTUNEABLECOMPONENT"
    assert f"Syntax0.1= {f'{none} ' * 4}0.500000 {none}\n" in capsys.readouterr().out
    with pytest.raises(InputError, match="only the fifth score"):
        read_job([*flags[:3], "Syntax0.1= 1 0 0 0 0.5 0"])
    write(tmp_path / "e" / "Syntax0.1.labels", "NP 0\nGlueTop 1\nGlueX 2\nVP 3\n")
    with pytest.raises(InputError, match=r"moses.ini:\d+: .*only as `moses-syntax export` writes"):
        read_job(flags)


def test_forests_with_word_classes_are_not_exported(tmp_path):
    model = train_demo(tmp_path / "model", system="tt2s", settings={"word_classes": 5})
    with pytest.raises(InputError, match="for word classes in forests"):
        moses_syntax.export(model, DEMO / "test.en.conllu", tmp_path / "e")
