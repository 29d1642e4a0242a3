"""`learn`, from the command line and from Python."""

import os
import random
import re
import shutil
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.commands import call
from support.helpers import contents, write
from support.memories import USERS, table, train_raw

import moses_syntax
from converters.errors import InputError
from moses_syntax import Translator

SOURCE, TARGET = "The fox sees the lighthouse.", "Der Fuchs sieht den Leuchtturm."
OTHER = "The bear hears the lighthouse."


def test_a_correction_holds_and_helps_other_sentences(own, tmp_path):
    running = Translator(own)
    assert "lighthouse" in running.translate(OTHER)
    done = call("learn", own, "--corpus", table(tmp_path / "a.tsv", [(SOURCE, TARGET)]), check=True)
    assert "Pairs learnt: 1" in done.stderr
    assert running.translate(SOURCE, details=True)["origin"] == "memory"
    assert running.translate([SOURCE, "lighthouse"]) == [TARGET, "Leuchtturm"]
    assert re.fullmatch(r"Der Bär hört d\w+ Leuchtturm\.", running.translate(OTHER))
    moses_syntax.export(own, ["The bear hears the tree."], tmp_path / "moses")
    assert "\nlighthouse [X] ||| Leuchtturm [X]" in (tmp_path / "moses" / "rules.txt").read_text()


def test_the_latest_wins_and_can_be_forgotten(own, tmp_path):
    translator, source = Translator(own), "The owl sees the tree."
    for target in "Erst so.", "Dann so.":
        translator.learn(source, target)
        assert translator.translate(source) == target
    call("learn", own, "--forget", "--corpus", table(tmp_path / "a.tsv", [(source, "Dann so.")]))
    assert translator.translate(source) == "Erst so."
    assert (translator.forget(source), translator.forget(source)) == (1, 0)
    assert translator.translate(source) == "Die Eule sieht den Baum."
    assert b"Dann so" not in (own / "learnt.db").read_bytes()


def test_what_was_learnt_survives_tune_and_train(own, tmp_path):
    Translator(own).learn(SOURCE, TARGET)
    dev = ["The owl sees the garden."], write(tmp_path / "dev", "Die Eule sieht den Garten.\n")
    moses_syntax.tune_model(own, *dev, iterations=1)
    assert moses_syntax.translate(own, [SOURCE]) == [TARGET]
    train_raw(own, USERS / "corrected.tmx")
    assert moses_syntax.translate(own, [SOURCE, "lighthouse"]) == [TARGET, "Leuchtturm"]


def test_it_answers_while_it_learns_on_other_threads(own):
    translator = Translator(own)

    def turn(k):
        translator.learn(f"Gate {k} is shut.", f"Tor {k} zu!")
        return translator.translate([f"Gate {k} is shut.", "The owl sees the tree."])

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(turn, range(12)))
    assert found == [[f"Tor {k} zu!", "Die Eule sieht den Baum."] for k in range(12)]
    assert len(set(translator.translate([f"Gate {k} is shut." for k in range(12)]))) == 12


@pytest.mark.parametrize(
    "step", ["shutil.copyfile", "shutil.copyfileobj", "os.fsync", "os.replace"]
)
def test_a_kill_leaves_the_model_as_it_was(own, step, monkeypatch):
    translator = Translator(own)
    translator.learn(SOURCE, TARGET)
    if not (child := os.fork()):
        monkeypatch.setattr(step, lambda *_, **__: os._exit(9))
        try:
            translator.learn(SOURCE, "Anders.")
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9
    assert moses_syntax.translate(own, [SOURCE]) == [TARGET]
    translator.learn(SOURCE, "Anders.")
    assert translator.translate(SOURCE) == "Anders."


def test_a_damaged_or_misaligned_file_changes_nothing(own, tmp_path):
    animals = {"The owl": "Die Eule", "The fox": "Der Fuchs", "The bee": "Die Biene"}
    things = {"tree": "den Baum", "bridge": "die Brücke", "water": "das Wasser"}
    verbs, rng = {"sees": "sieht", "hears": "hört", "seeks": "sucht"}, random.Random(0)
    rows = [[rng.choice([*own.items()]) for own in (animals, verbs, things)] for _ in range(40)]
    sources = [f"{a[0]} {v[0]} the {t[0]}{' again' * (k % 5)}." for k, (a, v, t) in enumerate(rows)]
    targets = [f"{a[1]} {v[1]} {t[1]}{' wieder' * (k % 5)}." for k, (a, v, t) in enumerate(rows)]
    good = table(tmp_path / "good.tsv", zip(sources, targets, strict=True))
    shifted = table(tmp_path / "shifted.tsv", zip(sources, targets[1:], strict=False))
    cut = write(tmp_path / "cut.tmx", (USERS / "corrected.tmx").read_bytes()[:2000])
    before = contents(own)
    for path in shifted, cut:
        with pytest.raises(InputError, match=path.name):
            moses_syntax.learn(own, [good, path])
        assert contents(own) == before
    assert moses_syntax.learn(own, good) == 40


def test_an_old_model_learns_exact_matches(raw_model, tmp_path):
    translator = Translator(shutil.copytree(raw_model, tmp_path / "old"))
    translator.learn("Paul sells the table.", "Paul wird den Tisch los.")
    assert translator.translate("Paul sells the table.") == "Paul wird den Tisch los."


def test_a_model_of_tokens_cannot_learn(trained):
    with pytest.raises(InputError, match="only a model of raw text can learn"):
        Translator(trained()).learn("a", "b")


def test_no_output_replaces_what_was_learnt(own):
    Translator(own).learn(SOURCE, TARGET)
    assert call("translate", own, "-o", own / "learnt.db", stdin="a\n").returncode == 1
    assert moses_syntax.translate(own, [SOURCE]) == [TARGET]


@pytest.mark.parametrize(
    "target", ["Zebras &amp; Löwen", "Zebras  und\xa0<sup>Löwen</sup>", "%d Zebras", " Zebras! "]
)
def test_a_correction_comes_back_whatever_it_holds(own, target):
    translator = Translator(own)
    translator.learn("Zebras & résumés", target)
    for form in "NFC", "NFD":
        assert translator.translate(unicodedata.normalize(form, "Zebras & résumés")) == target


def test_a_sentence_that_we_cut_out_loses_and_can_be_forgotten(own):
    translator = Translator(own)
    translator.learn("Please wait.", "Bitte warten.")
    translator.learn("Please wait. Files are loading.", "Dateien laden. Bitte gedulden.")
    assert translator.translate("Please wait.") == "Bitte warten."
    assert translator.translate("Files are loading.", details=True)["origin"] == "memory"
    assert translator.forget("Files are loading.") == 1
    assert translator.translate("Files are loading.", details=True)["origin"] != "memory"
    assert translator.translate("Please wait. Files are loading.").startswith("Dateien laden.")


def test_within_a_file_the_newest_wins(own, tmp_path, caplog):
    rows = "en,de,date\nBig dog,Neu,2024-01-01\nBig dog,Alt,2010-01-01\n"
    moses_syntax.learn(own, write(tmp_path / "a.csv", rows))
    assert moses_syntax.translate(own, ["Big dog"]) == ["Neu"]
    assert "further translations of a message; the newest wins: 1" in caplog.text


def test_a_file_with_its_sides_swapped_is_refused(own, tmp_path):
    with pytest.raises(InputError, match="seem to be swapped; put the English first"):
        moses_syntax.learn(own, table(tmp_path / "a.tsv", [(TARGET, SOURCE)]))
