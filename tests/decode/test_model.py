"""Model folders and their caches, and whole systems on the demo corpus."""

import os
import random
import shutil
import sys

import numpy as np
import pytest
from scipy.sparse import csr_array
from support.helpers import (
    DATA,
    DEMO,
    ENGINES,
    both_engines,
    conllu,
    contents,
    demo_bleu,
    first_sentences,
    lines_of,
    run,
    train_demo,
    write,
)
from support.samples import awkward_model
from threadpoolctl import threadpool_limits

import moses_syntax
from converters.errors import InputError
from converters.io.reading import read_lines
from moses_syntax.decode import native_engine
from moses_syntax.features import logistic
from moses_syntax.model.folder import Model
from moses_syntax.model.manifest import FORMAT_VERSION
from moses_syntax.model.settings import load_preset
from moses_syntax.systems.presets import system_names

TEST = DEMO / "test.en.conllu"
# Test BLEU at the presets' weights. To notice a loss, each is held to its own figure.
BLEU = {"d2s": 79, "d2s-forest": 81, "d2s-sub": 80, "d2s-sub-forest": 73, "d2s-sub-phrase": 84}
BLEU |= {"d2s-full": 75, "d2s-relaxed": 72, "d2s-plus": 82, "d2s-max": 73, "hiero": 69, "mwu": 73}
BLEU |= {"wf-d2s": 80, "wf-d2s-mono": 77, "c2d": 84, "hybrid": 73}
BLEU |= {"tt2s": 82, "ft2s": 82, "tts2s": 75, "fts2s": 80}


@pytest.mark.parametrize("system", system_names())
def test_every_system_translates_and_the_engines_agree(trained, tmp_path, system):
    model = trained(system)
    assert demo_bleu(model) > BLEU[system] - 1
    few = first_sentences(TEST.name, 5, tmp_path)
    reference, native = (
        [
            best.score
            for (best,) in moses_syntax.translate_n_best(model, few, 1, engine=e, pop_limit=30)
        ]
        for e in ENGINES
    )
    assert native == pytest.approx(reference, abs=1e-3)


@pytest.mark.parametrize("system", system_names())
def test_a_preset_has_a_weight_for_every_feature(trained, system):
    assert Model.load(trained(system)).weights == load_preset(system)[1]


def test_the_same_input_gives_the_same_bytes_for_any_jobs(tmp_path):
    source, target = (first_sentences(f"dev.{end}", 12, tmp_path) for end in ("en.conllu", "de"))
    dev = {"dev_source": source, "dev_target": target, "seed": 3}
    one, two = (
        train_demo(tmp_path / str(jobs), system="wf-d2s", jobs=jobs, **dev) for jobs in (1, 2)
    )
    assert contents(one) == contents(two)
    assert Model.load(one).weights != load_preset("wf-d2s")[1]
    assert moses_syntax.translate(one, TEST) == moses_syntax.translate(two, TEST, jobs=2)


def test_the_learned_models_do_not_depend_on_the_number_of_cores(tmp_path, monkeypatch):
    flags = ["--source", DEMO / "train.en.conllu", "--target", DEMO / "train.de", "--jobs", 1]
    flags += ["--alignment", DEMO / "train.align", "--system", "d2s-max"]
    files = []
    for threads in "12":
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)  # by default, one for each core
        run("train", *flags, "--set", "extractors=head", "-o", model := tmp_path / threads)
        files.append(contents(model))
    assert [name for name in files[0] if files[0][name] != files[1][name]] == []


def test_nor_does_a_reordering_model_that_is_large_enough_for_threads():
    rng = np.random.default_rng(0)
    places = np.arange(60_000) // 30, rng.integers(30_000, size=60_000)
    examples = csr_array((np.ones(60_000), places)), rng.random(2000).round(), np.ones(2000)
    weights = []
    for threads in 1, 2:
        with threadpool_limits(threads):
            weights.append(logistic._fit(*examples).tolist())
    assert weights[0] == weights[1]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_stored_models_still_open(tmp_path, version):
    stored = sorted((DATA / "models").glob(f"v{version}-*"))
    assert stored
    for folder in stored:
        model = shutil.copytree(folder, tmp_path / folder.name)
        for engine in ENGINES:
            source = "input.txt" if folder.name.endswith("raw") else "input.conllu"
            found = moses_syntax.translate(model, DATA / "models" / source, engine=engine)
            assert found == lines_of(folder / "expected")


@pytest.mark.kernel
def test_stored_networks_and_back_off_mean_what_they_did(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)  # only training needs it
    folder = shutil.copytree(DATA / "models" / "v2-hybrid", tmp_path / "model")
    tree = (DATA / "models" / "input.conllu").read_text("utf-8").split("\n\n")[0] + "\n\n"
    for word in "garden", "Garden":
        source = write(tmp_path / f"{word}.conllu", tree.replace("garden", word))
        ((best,),) = moses_syntax.translate_n_best(folder, source, 1)
        assert "Garten" in best.text
        if word == "garden":
            assert best.features["Neural0"] == pytest.approx([-129.712, -133.137], abs=0.01)


def test_only_a_new_model_without_a_pop_limit_is_guided(trained):
    new, old = Model.load(trained()), Model.load(DATA / "models" / "v1-d2s-plus")
    assert new.config().limits.pops_a_word
    assert not new.config(pop_limit=1000).limits.pops_a_word
    assert not old.config().limits.pops_a_word
    assert not load_preset("d2s-plus", {"pop_limit": 50})[0].pops_a_word


@pytest.mark.parametrize("system", ["d2s-max", "c2d"])
def test_a_translation_does_not_depend_on_the_sentences_before(trained, monkeypatch, system):
    pooled = list(moses_syntax.translate_n_best(trained(system), TEST, 5))
    monkeypatch.setattr(native_engine, "_POOLED_BYTES", 0)
    assert list(moses_syntax.translate_n_best(trained(system), TEST, 5)) == pooled


@pytest.mark.parametrize("system", ["d2s-plus", "d2s-max", "hiero", "d2s-full", "ft2s"])
def test_the_guided_search_scores_as_well_as_a_pop_limit_of_30(trained, system):
    guided, even = (
        sum(
            best.score for (best,) in moses_syntax.translate_n_best(trained(system), TEST, 1, **how)
        )
        for how in ({}, {"pop_limit": 30})
    )
    assert guided >= even - 1e-4


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("format = 3", "format = 99", "format 99, .*upgrade"),
        ("[weights]", "[weights", "model.toml: .*line"),
        ("LM0 = [", "LM0 = [1, ", "LM0 has the weights"),
        ("table_limit = 20", "table_limit = -1", "table_limit is -1"),
        ('file = "lm.arpa"', 'file = "gone.arpa"', "gone.arpa: no such file"),
    ],
)
def test_a_damaged_manifest(own_model, old, new, message):
    manifest = own_model / "model.toml"
    write(manifest, manifest.read_text("utf-8").replace(old, new))
    with pytest.raises(InputError, match=message):
        moses_syntax.translate(own_model, TEST)


@pytest.mark.kernel
@pytest.mark.parametrize("cached", ["rule-table.gz", "lm.arpa"])
@pytest.mark.parametrize("damage", ["cut", "empty", "scattered"])
def test_a_damaged_cache_is_rebuilt(own_model, caplog, cached, damage):
    expected = moses_syntax.translate(own_model, TEST, pop_limit=10)
    (cache,) = (own_model / "cache").glob(f"{cached}.*.v*")
    whole = cache.read_bytes()
    data = bytearray(whole[: {"cut": len(whole) // 2, "empty": 0}.get(damage)])
    if damage == "scattered":  # short of the end, so that an index opens and fails only in use
        for at in random.Random(0).sample(range(len(data) * 9 // 10), 2000):
            data[at] ^= 0xFF
    cache.write_bytes(data)
    assert moses_syntax.translate(own_model, TEST, pop_limit=10, jobs=2) == expected
    assert "damaged" in caplog.text
    assert cache.read_bytes() == whole


def test_a_copied_cache_is_used_as_it_is(trained, tmp_path):
    def caches():
        files = (model / "cache").glob("*.v*")
        return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}

    model = shutil.copytree(trained(), tmp_path / "model", copy_function=shutil.copy)  # new dates
    before = caches()
    assert {"lm", "rule-table"} <= {name.split(".")[0] for name in before}
    moses_syntax.translate(model, TEST, pop_limit=1)
    assert caches() == before


def test_a_stale_cache_is_rebuilt(own_model):
    (cache,) = (own_model / "cache").glob("lm.arpa.*.v*")
    before = next(moses_syntax.translate_n_best(own_model, TEST, 1))
    arpa = own_model / "lm.arpa"
    times = arpa.stat()
    write(arpa, arpa.read_bytes().replace(b"\n-0.", b"\n-1."))  # of the same size and date
    os.utime(arpa, ns=(times.st_atime_ns, times.st_mtime_ns))
    moses_syntax.accept(own_model)
    assert next(moses_syntax.translate_n_best(own_model, TEST, 1))[0].score < before[0].score
    assert not cache.exists()

    table = own_model / "rule-table.gz"
    write(table, "".join(f"{line.replace('heute', 'morgen')}\n" for line in read_lines(table)))
    moses_syntax.accept(own_model)
    assert "morgen" in moses_syntax.translate(own_model, TEST, pop_limit=10)[0]


def test_a_model_works_where_no_cache_can_be_written(own_model):
    expected = moses_syntax.translate(own_model, TEST, pop_limit=10)
    shutil.rmtree(own_model / "cache")
    write(own_model / "cache", "a file in the way")
    assert moses_syntax.translate(own_model, TEST, pop_limit=10) == expected


def test_training_replaces_a_model_but_nothing_else(own_model, tmp_path):
    notes = write(own_model / "notes.txt", "mine")
    train_demo(own_model, system="hiero")
    assert notes.exists()
    assert not (own_model / "joins.txt").exists()
    with pytest.raises(InputError, match="name a new or empty folder"):
        train_demo(tmp_path)


@both_engines
def test_awkward_words_stay_what_they_are(tmp_path, engine):
    model, test, expected = awkward_model(tmp_path)
    assert moses_syntax.translate(model, test, engine=engine) == expected


@both_engines
def test_very_deep_and_very_wide_trees(trained, tmp_path, engine):
    chain = " ".join(f"w{k}/X/{k}" for k in range(2000))
    fan = " ".join(f"w{k}/X/{min(k, 1)}" for k in range(300))
    test = write(tmp_path / "test", conllu(chain, fan))
    found = moses_syntax.translate(trained("d2s-full"), test, engine=engine, pop_limit=2, jobs=2)
    assert found == [" ".join(f"w{k}" for k in range(size)) for size in (2000, 300)]


def test_moses_xml_translates_like_the_trees_it_came_from(trained, tmp_path):
    moses_syntax.convert(TEST, tmp_path / "xml", to="tree")
    model = trained("d2s-full")
    assert moses_syntax.translate(model, tmp_path / "xml") == moses_syntax.translate(model, TEST)


def test_hiero_takes_text_or_trees(trained):
    model = trained("hiero")
    from_text = moses_syntax.translate(model, DEMO / "test.en", pop_limit=20)
    assert from_text == moses_syntax.translate(model, TEST, pop_limit=20)
