"""The neural networks: their scores, their training, and their place in the decoder."""

import logging
import os
import re
import shutil
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice, permutations
from types import SimpleNamespace

import pytest
from support.helpers import DEMO, contents, first_sentences, lines_of, train_demo, write

import moses_syntax
from converters.errors import InputError
from converters.formats.reader import ReadOptions, read_sentences
from converters.trees.dependency import flat_tree
from moses_syntax.corpus.shards import Pair
from moses_syntax.features.neural import feature, model, pieces
from moses_syntax.kernel import _native
from moses_syntax.model.folder import Model
from moses_syntax.model.history import SearchWeights
from moses_syntax.pipeline.loaded import Decoding, LoadedModel
from moses_syntax.report.scores import bleu_metric

torch = pytest.importorskip("torch", reason="needs the extra `neural`")

from moses_syntax.features.neural import network, training  # noqa: E402

ROUNDING = 2e-3  # of a translation's score, from the kernel's integers of 16 bits
TEST = DEMO / "test.en.conllu"


def small(folder, epochs, **options):
    """Of 12 pairs."""
    folder.mkdir(exist_ok=True)
    files = [first_sentences(f"train.{n}", 12, folder) for n in ("en.conllu", "de", "align")]
    settings = {"networks": "rightwards,leftwards", "network_epochs": epochs}
    return moses_syntax.train(
        *files[:2], folder / "m", alignment=files[2], system="d2s", settings=settings, **options
    )


def alone(net, source, target):
    """The log probability of each piece, as training works it out."""
    (states,), _ = net.decode(net.encode(source), torch.tensor([target[:-1]]))
    table = net.logits(states).log_softmax(1)
    return [float(table[k, piece]) for k, piece in enumerate(target[1:])]


def scores(net, source, targets, history=0, plain=False):
    weights = {name: array.numpy() for name, array in net.state_dict().items()}
    own = _native.features.Network(weights, len(net.source.weight), len(net.bias), plain)
    return own.log_probabilities(source[0].tolist(), targets, history)


@torch.no_grad()
def test_shared_prefixes_and_padding_change_no_score():
    torch.manual_seed(0)
    net = network.Network(9, 9).eval()
    for weights in net.parameters():
        weights += 0.02 * torch.randn_like(weights)  # some start as 0 or 1
    source = torch.tensor([[[4, 1, 2], [5, 3, 4], [pieces.END, 0, 0]]])
    rows = [4, 5, 6], [4, 5], [], [4, 7, 6, 8], [8], [4, 5, 6], *permutations(range(4, 9), 3)
    targets = [model.in_order(row, "rightwards") for row in rows]
    padded = torch.cat([source, torch.zeros(1, 2, 3, dtype=torch.long)], 1)
    expected = [sum(alone(net, padded, target)) for target in targets]
    assert (found := scores(net, source, targets)) == pytest.approx(expected, abs=ROUNDING)
    assert scores(net, source, targets, plain=True) == found


@pytest.mark.parametrize(
    ("second", "history", "shared"),
    [
        ([9, 5, 6, 7, 8], 2, 3),
        ([9, 9, 5, 6, 7, 8], 2, 3),
        ([9, 9, 9, 5, 6, 7, 8], 2, 0),  # too far from where the first has them
        ([9, 5, 6, 7, 8], 4, 1),
        ([9, 5, 6, 7, 8], 0, 0),
    ],
)
@torch.no_grad()
def test_a_translation_that_rejoins_another_takes_over_its_state(second, history, shared):
    torch.manual_seed(0)
    net, source = network.Network(9, 10).eval(), torch.tensor([[[4, 1, 2], [pieces.END, 0, 0]]])
    targets = [model.in_order(row, "rightwards") for row in ([4, 5, 6, 7, 8], second)]
    first, own = (alone(net, source, target) for target in targets)
    expected = sum(first), sum(own[: len(own) - shared] + first[len(first) - shared :])
    assert scores(net, source, targets, history) == pytest.approx(expected, abs=ROUNDING)


@pytest.mark.parametrize(("short_floats", "error"), [(False, 1e-5), (True, 0.05)])
def test_the_gradients_are_those_of_the_smoothed_loss(monkeypatch, short_floats, error):
    if short_floats and not training._HAS_BFLOAT:
        pytest.skip("this processor has no 16-bit floats")
    monkeypatch.setattr(training, "_HAS_BFLOAT", short_floats)
    torch.manual_seed(0)
    net, none = network.Network(9, 10).eval(), pieces.UNLINKED
    source = torch.tensor([[4, 5, pieces.END], [6, pieces.END, 0]])[..., None].repeat(1, 1, 3)
    target = torch.tensor([[pieces.START, 7, 8, pieces.END], [pieces.START, 9, pieces.END, 0]])
    linked = torch.tensor([[none, 1, 0, none], [none, 1, none, none]])
    losses = training.backward(net, source, target, linked, 0.5)
    found = torch.cat([weights.grad.flatten() for weights in net.parameters()])
    states, attentions = net.decode(net.encode(source), target[:, :-1])
    logits = net.logits(states).mT
    entropy = partial(torch.nn.functional.cross_entropy, logits, target[:, 1:], ignore_index=0)
    astray = -sum(a[0, 0, 0, 1] + a[0, 0, 1, 0] + a[1, 0, 0, 1] for a in attentions)
    each = torch.autograd.grad(entropy(label_smoothing=0.1) + 0.5 * astray / 5, net.parameters())
    expected = torch.cat([gradient.flatten() for gradient in each])
    assert (found - expected).norm() < error * expected.norm()
    assert losses.mean().item() == pytest.approx(entropy().item(), rel=error)


def test_links_between_words_become_links_between_pieces():
    letters = SimpleNamespace(of_word=lambda word: list(word.encode()))
    pair = Pair(
        flat_tree(["ab", "c", "def"]), ("vw", "x", "yyy", "zz"), [(2, 0), (0, 2), (1, 3), (0, 3)]
    )
    linked = pieces.Vocabulary(letters, letters).linked(pair)
    assert linked == [3, 4, pieces.UNLINKED, 0, 0, 1, 0, 1]


@pytest.mark.parametrize("direction", ["rightwards", "leftwards"])
@torch.no_grad()
def test_the_first_head_learns_to_follow_the_links(trained, direction):
    vocabulary, agree = model.load_vocabulary(stem := trained("hybrid") / "neural"), []
    net = network.Network(*(side.size for side in vocabulary)).eval()
    net.load_state_dict(training.load_tensors(model.weights_file(stem, direction)))
    trees = read_sentences(DEMO / "train.en.conllu", ReadOptions())
    rows = zip(trees, lines_of(DEMO / "train.de"), lines_of(DEMO / "train.align"), strict=True)
    for tree, target, links in islice(rows, 30):
        pair = Pair(tree, target.split(), [tuple(map(int, k.split("-"))) for k in links.split()])
        memory = net.encode(torch.tensor([vocabulary.of_source(tree)]))
        before = model.in_order(vocabulary.of_target(pair.target), direction)[:-2]
        attended = net.decode(memory, torch.tensor([before]))[1][-1][0, 0].argmax(1).tolist()
        linked = model.in_order(vocabulary.linked(pair), direction)[1:-1]
        agree += (a == b for a, b in zip(attended, linked, strict=True) if b != pieces.UNLINKED)
    assert sum(agree) > 0.9 * len(agree)


def test_the_networks_learn_what_depends_on_the_source(trained):
    networks = Model.load(trained("hybrid")).config().rescorers[0].open()
    sentences = list(read_sentences(TEST, ReadOptions()))[:20]
    references = [tuple(line.split()) for line in lines_of(DEMO / "test.de")[:20]]
    for direction in range(2):
        scores = [[row[direction] for row in networks(s, references)] for s in sentences]
        wins = [row[k] > scores[k - 1][k] for k, row in enumerate(scores)]
        assert sum(wins) > 0.9 * len(wins)


def test_training_resumes_to_the_same_bytes_for_any_jobs(tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "moses_syntax")
    whole, epoch = small(tmp_path / "a", 2, jobs=2), training._epoch

    def stopped(course, number, direction):
        if (number, direction) == (1, "leftwards"):
            raise KeyboardInterrupt
        return epoch(course, number, direction)

    with monkeypatch.context() as patch:
        patch.setattr(training, "_epoch", stopped)
        with pytest.raises(KeyboardInterrupt):
            small(tmp_path / "b", 2)
    with torch.no_grad():  # the caller's own use of torch changes nothing
        assert contents(small(tmp_path / "b", 2)) == contents(whole)
    assert "Going on after epoch 1" in caplog.text
    with zipfile.ZipFile(whole / "neural.leftwards.npz") as archive:
        assert all(b"'<f2'" in archive.read(name)[:40] for name in archive.namelist())


def test_rescoring_ranks_the_strings_of_the_search_by_all_weights(trained, tmp_path):
    few = first_sentences(TEST.name, 5, tmp_path)
    weights = Model.load(trained("hybrid")).weights
    ours = moses_syntax.translate_n_best(trained("hybrid"), few, 40)
    plain = moses_syntax.translate(trained("d2s-max"), few)
    for found, unranked in zip(ours, plain, strict=True):
        assert unranked in (t.text for t in found)
        assert [t.score for t in found] == sorted((t.score for t in found), reverse=True)
        assert all(value < 0 for t in found for value in t.features["Neural0"])
        products = (zip(weights[name], found[0].features[name], strict=True) for name in weights)
        assert found[0].score == pytest.approx(sum(w * v for both in products for w, v in both))


def test_tuning_gives_the_search_its_own_weights(trained, tmp_path, monkeypatch):
    monkeypatch.setattr("moses_syntax.tune.loop._PROBED", 20)  # as on a dev set of usual size
    folder = shutil.copytree(trained("hybrid"), tmp_path / "model")
    dev = [first_sentences(name, 20, tmp_path) for name in ("dev.en.conllu", "dev.de")]
    bleu = moses_syntax.tune_model(folder, *dev, iterations=2)
    output = moses_syntax.translate(folder, dev[0])
    assert bleu_metric().corpus_score(output, [lines_of(dev[1])]).score == pytest.approx(
        bleu, abs=0.01
    )
    tuned = Model.load(folder)
    assert tuned.weights.keys() - tuned.config().search_weights.keys() == {"Neural0"}


def test_without_rescoring_the_search_decides(trained):
    untuned = Model.load(trained("hybrid"))
    own = {name: values for name, values in untuned.weights.items() if name != "Neural0"}
    longer = own | {"WordPenalty0": [-9.0]}
    for found, weights in (untuned, own), (untuned.with_parts(SearchWeights(longer)), longer):
        decoder = LoadedModel(found, Decoding(rescoring=False)).decoder
        assert dict(decoder.config.by_name(decoder.weights)) == weights


def test_compare_leaves_the_model_that_train_makes_and_tunes_each_run_afresh(tmp_path):
    dev = [first_sentences(name, 4, tmp_path) for name in ("dev.en.conllu", "dev.de")]
    held_out = {"dev_source": dev[0], "dev_target": dev[1]}
    expected = Model.load(small(tmp_path, 1, **held_out))
    files = {"source": "train.en.conllu", "target": "train.de", "alignment": "train.align"}
    paths = {key: tmp_path / name for key, name in files.items()}
    held_out |= {"test_source": dev[0], "test_target": dev[1]}
    system = "d2s:networks=rightwards+leftwards:network_epochs=1"
    for _ in range(2):
        moses_syntax.compare([system], tmp_path / "out", **paths, **held_out)
        (folder,) = (tmp_path / "out").glob("d2s.*")
        left = Model.load(folder / "model")
        assert left.weights == expected.weights
        assert left.config().search_weights == expected.config().search_weights
        assert moses_syntax.translate(left.folder, dev[0]) == lines_of(folder / "test.0.out")
        (folder / "test.0.out").unlink()


@pytest.mark.parametrize("name", ["neural.leftwards.npz", "neural.source.pieces"])
@pytest.mark.parametrize("kept", [0, 1000])
def test_a_damaged_file(trained, tmp_path, name, kept):
    folder = shutil.copytree(trained("hybrid"), tmp_path / "model")
    write(folder / name, (folder / name).read_bytes()[:kept])
    with pytest.raises(InputError, match=f"{re.escape(name)}: it is damaged"):
        moses_syntax.translate(folder, TEST)


def test_without_the_extra_no_training_begins(tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "moses_syntax")
    monkeypatch.setattr(feature, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install '\.\[neural\]'"):
        train_demo(tmp_path / "model", system="hybrid")
    assert not caplog.text


def test_moses_cannot_rescore(trained, tmp_path):
    with pytest.raises(InputError, match=r"lacks the features .*Neural0"):
        moses_syntax.export(trained("hybrid"), TEST, tmp_path / "out")


def test_the_callers_settings_of_torch_stay(tmp_path):
    def state():
        with ThreadPoolExecutor(1) as pool:
            for_new_threads = pool.submit(torch.get_num_threads).result()
        flushes = sys.float_info.min / 2 == 0
        own = torch.get_num_threads(), torch.is_grad_enabled(), torch.get_rng_state().tolist()
        return for_new_threads, flushes, own, [name for name in os.environ if "CAPACITY" in name]

    threads = torch.get_num_threads()
    torch.set_num_threads(3)
    torch.set_flush_denormal(True)
    try:
        before = state()
        small(tmp_path, 1)
        assert state() == before
    finally:
        torch.set_num_threads(threads)
        torch.set_flush_denormal(False)
