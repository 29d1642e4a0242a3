"""Damaged files are read or refused, and nothing else happens.

MOSES_SYNTAX_FUZZ sets the number of mutations. test_language_model.py has those of an ARPA
file, and test_drop_in.py those of a rule table.
"""

import os
import random
import re
import shutil
from contextlib import suppress
from xml.etree import ElementTree

import pytest
from support.helpers import DATA, conllu, write
from support.samples import TRAVATAR, TWO_READINGS

import moses_syntax
from converters.errors import InputError
from moses_syntax.corpus.sources import read_input
from moses_syntax.decode.config import NBest
from moses_syntax.decode.decoder import Decoder
from moses_syntax.model.folder import Model
from moses_syntax.moses import drop_in, ini
from moses_syntax.systems.labelling import prepare

ROUNDS = int(os.environ.get("MOSES_SYNTAX_FUZZ", 60))
SAMPLES = {
    "conllu": "# text = a\n1-2\tab\t_\n"
    + conllu("Anna/NNP/3 b/X/4 reads/VBZ/0 book/NN/3", "a/X/0"),
    "penn": "( (S (NP-SBJ (NN book) (-NONE- *)) (VP (V -LRB-))))\n(())\n(S\n  (N a)\n  (V b))\n",
    "kbest": "-1.5\t(S (N a) (V b))\n-2e0\t(S (V a) (N b))\n\n-Infinity\t(())\n\n",
    "egret": TWO_READINGS + "sentence 3 :\na b\n\n",
    "travatar": TRAVATAR * 2,
    "xml": '<t label="S"> <t label="N:L1"> a </t> <t label="V:H0" span="1-1"/> b </t>\n',
}
JUNK = (
    *'()[]<>"{},:=|#_-^@&\t\n\r\0\v',
    *(" ", "\n\n", "", "0", "1", "-1", "9" * 30, "1e999", "nan", "inf", "²", "\u0661", "\u0301"),
    *("null", "[]", "1.5", "true", "|||", "=>", "[X]", "<s>", "\\ud800", "\\u0000", "\u2028"),
)


def mutations(text, seed):
    rng, pieces = random.Random(seed), re.findall(r"\w+|.", text, re.DOTALL)
    for _ in range(ROUNDS):
        changed = list(pieces)
        for _ in range(rng.choice([1, 1, 2, 4])):
            at, other = rng.randrange(len(changed) + 1), rng.randrange(len(pieces))
            new = rng.choice([[rng.choice(JUNK)], pieces[other : other + rng.randrange(9)]])
            changed[at : at + rng.choice([0, 1, 1, 5])] = new
        yield "".join(changed)


@pytest.mark.parametrize("format", SAMPLES)
def test_parses(trained, tmp_path, format):
    models = [Model.load(trained(system)) for system in ("d2s", "tts2s")]
    decoders = [Decoder(model.config(pop_limit=3)) for model in models]
    path, out, outcomes = tmp_path / "input", tmp_path / "out", set()
    for text in mutations(SAMPLES[format], format):
        write(path, text)
        faults = []
        for model, decoder in zip(models, decoders, strict=True):
            options = model.system.read_options(format, "utf-8")
            for sentence in read_input(path, model.system, options, faults.append):
                assert decoder.decode(prepare(sentence, model.system), NBest(), sentence), text
        assert all(re.fullmatch(r".*input:\d+: .+; .+", str(f), re.DOTALL) for f in faults), text
        outcomes.add(bool(faults))
        with suppress(InputError):
            moses_syntax.convert(path, out, to="text")
        for to in (
            () if faults else ("pseudo-forest", "egret", "penn", "conllu", "mwu-forest", "svg")
        ):
            moses_syntax.convert(path, out, to=to, format=format)
        assert faults or ElementTree.parse(out).getroot().tag.endswith("svg")
    assert outcomes == {True, False}


@pytest.mark.kernel
def test_moses_ini(tmp_path, monkeypatch, capfd):
    case = sorted((DATA / "cases").glob("*/moses.ini"))[0].parent
    monkeypatch.chdir(shutil.copytree(case, tmp_path / "case"))
    refused = 0
    for text in mutations((case / "moses.ini").read_text("utf-8"), 0):
        write(tmp_path / "case" / "moses.ini", text)
        try:
            drop_in.run(ini.read_job(["-f", "moses.ini", "-i", "input"]))
        except InputError:
            refused += 1
    assert 0 < refused < ROUNDS


def test_model_toml(tmp_path):
    model = shutil.copytree(DATA / "models" / "v1-ft2s", tmp_path / "model")
    refused = 0
    for text in mutations((model / "model.toml").read_text("utf-8"), 0):
        write(model / "model.toml", text)
        try:
            assert len(moses_syntax.translate(model, DATA / "models" / "input.conllu")) == 4
        except InputError:
            refused += 1
    assert 0 < refused < ROUNDS
