"""Flags, settings and lines of a moses.ini that make no sense are refused by name."""

import re
import shutil

import pytest
from support.commands import call
from support.helpers import DATA, write

PAIRS = "--source s.conllu --target t.de --alignment links"
TRAIN = f"train {PAIRS} -o out"
LANGUAGES = "--source-lang en --target-lang de --system hiero"
COMPARE = f"compare {PAIRS} --dev-source s.conllu --dev-target t.de --test-source s.conllu -o out"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = shutil.copytree(DATA / "faults", tmp_path_factory.mktemp("refusals") / "files")
    shutil.copytree(DATA / "models" / "v1-d2s-plus", folder / "model")
    write(folder / "empty", "")
    write(folder / "numbers.tsv", "en\tde\n1\t2\n")
    return folder


def assert_refused(done, cause):
    assert (done.returncode, done.stdout) == (1, "")
    assert re.fullmatch(f"error: .*{cause}.*", done.stderr.splitlines()[-1])


@pytest.mark.parametrize(
    "command, cause",
    [
        ("convert s.conllu --to mwu-forest -m 0", "-m is 0 and -k is"),
        ("convert s.conllu --to penn --binarise left", "unknown --binarise 'left'"),
        ("convert s.conllu --to egret --prune-best -1", "a pruning limit is negative"),
        ("convert s.conllu --to text --tags none", "unknown --tags 'none'"),
        ("convert model --to text", "model: this is a folder"),
        ("lm empty", "the text is empty"),
        ("score empty --ref empty", "nothing to score"),
        ("score t.de --ref t.de --tokenize words", "unknown .*'words'"),
        ("translate model s.conllu --output penn", "unknown --output 'penn'"),
        ("translate model s.conllu --n-best 2 --output conllu", "an n-best list has no trees"),
        ("translate model s.conllu --engine fast", "unknown engine 'fast'"),
        ("translate model s.conllu --stream --engine moses", "a stream runs in this process"),
        ("export model --input s.conllu --absolute-paths -o out#1", "cannot name a path with"),
        ("tune model --source s.conllu --target t.de --optimizer pro", "unknown optimizer 'pro'"),
        ("tune model --source empty --target empty", "the dev set is empty"),
        ("train --source - --target - --alignment links -o out", "only one input"),
        (f"train --corpus numbers.tsv {LANGUAGES} -o out", "no usable sentence pair; check"),
        (f"{TRAIN} --set pop_limit", "--set pop_limit: no value"),
        (f"{TRAIN} --set poplimit=1", "unknown setting 'poplimit'"),
        (f"{TRAIN} --set smoothing=more", "smoothing has 'more'; choose from"),
        (f"{TRAIN} --set lm_order=65", "lm_order is 65.*; give"),
        (f"{TRAIN} --system d2s --set lift=false", "these extractors need projective trees"),
        (f"{TRAIN} --system d2s --set target_trees=true", "target_trees needs forest"),
        (f"{TRAIN} --system d2s --set dependency_lms=words", "score target trees"),
        (f"{TRAIN} --system wf-d2s --set joins=", "reordering scores joins"),
        (f"{TRAIN} --system d2s --set networks=leftwards,leftwards", "a direction twice"),
        (f"{TRAIN} --system ft2s --set extractors=forest,head", "go with phrases only"),
        (f"{TRAIN} --system d2s --lm-trees s.conllu", "no dependency language model"),
        (f"{TRAIN} --lm lm.arpa --monolingual t.de", "leave out it or --lm"),
        (f"{COMPARE} --test-target t.de --systems d2s:lowercase=true", "share the references"),
    ],
)
def test_a_command(folder, command, cause):
    assert_refused(call(*command.split(), cwd=folder), cause)
    assert not list(folder.glob("out*"))


@pytest.mark.parametrize(
    "flags, old, new, cause",
    [
        ("-i s.en", "", "", "no configuration"),
        ("edited.ini", "", "", "'edited.ini' follows no flag"),
        ("-f edited.ini", "[search-algorithm]\n", "", r"edited.ini:1: this is in no \[section\]"),
        ("-f edited.ini", "name=TranslationModel1", "name=LM0", "two are named LM0"),
        ("-f edited.ini", "UnknownWordPenalty\n", "", "UnknownWordPenalty is missing"),
        ("-f edited.ini", "\nPhraseDictionary", "\n#", "there is no rule table"),
        ("-f edited.ini", "path=glue.txt ", "", "has no file; add path=FILE"),
        ("-f edited.ini", "[weight]\n", "[weight]\n0.5\n", "write weights as"),
        ("-f edited.ini -feature-name-overwrite KENLM", "", "", "give pairs"),
        ("-f edited.ini -unknown-lhs empty", "", "", "it has no label"),
    ],
)
def test_the_drop_in_decoder(folder, flags, old, new, cause):
    write(folder / "edited.ini", (folder / "moses.ini").read_text("utf-8").replace(old, new))
    assert_refused(call(*flags.split(), program="decoder", cwd=folder), cause)
