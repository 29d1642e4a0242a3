"""No output destroys an input, a translation or a file of the user's."""

import bz2
import gzip
import json
import lzma
import os
import shutil
import stat
import sys
import zipfile
from pathlib import Path

import pytest
import zstandard
from support.commands import call
from support.helpers import DATA, contents, first_sentences, write

import moses_syntax
from converters.documents.document import Document
from moses_syntax import InputError
from moses_syntax.cli import main as program
from moses_syntax.moses import drop_in
from moses_syntax.moses.ini import read_job
from moses_syntax.runtime import folders
from moses_syntax.runtime.outputs import Gate

USERS = DATA / "users" / "overwriting"
TEMPLATE, CATALOGUE = ((USERS / name).read_text("utf-8") for name in ("app.pot", "de.po"))
PACKERS = {
    "gz": (gzip.compress, gzip.decompress),
    "bz2": (bz2.compress, bz2.decompress),
    "xz": (lzma.compress, lzma.decompress),
    "zst": (zstandard.compress, lambda data: zstandard.decompress(data, 1 << 20)),
}
SMALL = {"system": "d2s", "settings": {"extractors": "head", "lm_order": 2, "pop_limit": 10}}


def xliff(target):
    return (
        '<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">'
        '<file original="a" source-language="en" target-language="de" datatype="plaintext"><body>'
        f'<trans-unit id="1"><source>The cook waits.</source>{target}</trans-unit>'
        "</body></file></xliff>"
    )


def drafted(catalogue, text="Der Koch wartet."):
    """As a fill leaves it."""
    entry = f'#, fuzzy\nmsgid "The cook waits."\nmsgstr "{text}"'
    return catalogue.replace('msgid "The cook waits."\nmsgstr ""', entry)


def put(path, text="new\n", inputs=(), force=False, fills=None):
    with Gate([*inputs, fills], force).file(path, fills=fills).text() as out:
        out.write(text)


def everything(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def refused(folder, message, work, *arguments, **options):
    """The work must fail with that message, and change nothing in `folder`."""
    before = everything(folder)
    with pytest.raises(InputError, match=message):
        work(*arguments, **options)
    assert everything(folder) == before


@pytest.fixture
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    return [first_sentences(f"train.{end}", 20, folder) for end in ("en.conllu", "de", "align")]


def train(corpus, output, **options):
    source, target, alignment = corpus
    return moses_syntax.train(source, target, output, **{"alignment": alignment} | SMALL | options)


# Inputs


@pytest.mark.parametrize("name", ["text", "./sub/../text", "symbolic", "hard", "linked/text"])
def test_an_input_is_refused_under_any_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    text = write(tmp_path / "text", "a b\n")
    (tmp_path / "sub").mkdir()
    os.symlink("text", "symbolic"), os.link("text", "hard"), os.symlink(".", "linked")
    with pytest.raises(InputError, match=r"is an input of the command.*--force"):
        moses_syntax.estimate_lm(text, name)
    assert text.read_text("utf-8") == "a b\n"
    moses_syntax.estimate_lm(text, name, force=True)
    assert "\\data\\" in Path(name).read_text("utf-8")


def test_each_verb_knows_all_its_inputs(corpus):
    source, target, links = corpus
    folder, message = source.parent, "is an input of the command"
    refused(folder, message, moses_syntax.convert, source, source, to="text")
    for output in corpus:
        refused(folder, message, moses_syntax.extract_rules, *corpus, output)
    for output in source, target:
        refused(folder, message, moses_syntax.align, source, target, output)
    (folder / "plot.png").symlink_to(links)
    refused(folder, message, moses_syntax.coverage, *corpus, plot=folder / "plot.png")
    parser = write(folder / "en.udpipe", "a parser")
    options = {"to": "text", "parser": f"udpipe:{parser}"}
    refused(folder, message, moses_syntax.convert, target, parser, **options)


def test_redirected_streams_count(tmp_path, monkeypatch):
    text = write(tmp_path / "text", "a b\n")
    with text.open() as stdin, monkeypatch.context() as patch:
        patch.setattr(sys, "stdin", stdin)
        refused(tmp_path, "is an input of the command", moses_syntax.estimate_lm, "-", text)
    with text.open("a") as stdout, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stdout)
        refused(tmp_path, "redirected to this input", moses_syntax.estimate_lm, text, "-")
        refused(tmp_path, "redirected to this input", program.measure.score, [text], text)


def test_an_open_file_is_written_as_it_is(tmp_path):
    log = write(tmp_path / "log", "earlier\n")
    with log.open("a") as stream:
        put(f"/dev/fd/{stream.fileno()}")
    assert log.read_text("utf-8") == "earlier\nnew\n"


def test_the_decoder_keeps_its_inputs_and_names_no_flag_that_it_lacks(tmp_path, monkeypatch):
    ini = next((DATA / "cases").glob("*/moses.ini"))
    monkeypatch.chdir(folder := shutil.copytree(ini.parent, tmp_path / "case"))
    write(folder / "mine", "a\n"), shutil.copy(USERS / "de.po", folder)
    for flags, message in [
        ("-n-best-list mine 2", "is an input of the command; name another output$"),
        ("-alignment-output-file moses.ini", "is an input of the command"),
        ("-alignment-output-file de.po", "name another output$"),
        ("-n-best-list both 2 -alignment-output-file both", "two outputs have this name"),
    ]:
        job = read_job(["-f", "moses.ini", "-i", "mine", *flags.split()])
        refused(folder, message, drop_in.run, job)


# What a file holds


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("de.po", CATALOGUE, "drop 1 of its translations.*msgmerge"),
        ("out.txt", CATALOGUE, "msgmerge"),
        ("de.po.xz", lzma.compress(CATALOGUE.encode()), "msgmerge"),
        ("de.po", ("\ufeff" + CATALOGUE.replace("\n", "\r\n")).encode(), "msgmerge"),
        ("de.po", CATALOGUE.replace("KEEP", "Grüße\x85").encode("latin-1"), "msgmerge"),
        ("de.po", TEMPLATE + '\n#, fuzzy\nmsgid "a"\nmsgstr "b"\n', "msgmerge"),
        ("de.po", TEMPLATE + '\n#~ msgid "a"\n#~ msgstr "b"\n', "msgmerge"),
        ("de.po", 'msgid "a"\nmsgid_plural "b"\nmsgstr[0] ""\nmsgstr[1] "c"\n', "msgmerge"),
        ("de.po", "<<<<<<< HEAD\n" + CATALOGUE, "cannot be read, and may hold translations"),
        ("de.po", CATALOGUE.encode("utf-16"), "translations"),
        ("de.po.gz", gzip.compress(CATALOGUE.encode())[:-12], "cannot be read"),
        ("de.xlf", xliff("<target>Er wartet.</target>"), "drop 1 of its"),
        ("de.xlf", xliff('<target state="new">Er wartet.</target>').encode("utf-16"), "drop 1"),
        ("de.xlf", xliff('<target state="final">The cook waits.</target>'), "drop 1 of its"),
        ("de.xlf", xliff("<target>Er"), "cannot be read"),
        ("app", (USERS / "app.ts").read_bytes(), "no command of ours writes"),
        ("memory", gzip.compress(b'<tmx version="1.4"><body/></tmx>'), "translation memory"),
        ("terms", '<?xml version="1.0"?>\n<martif/>', "term base"),
        ("strings.xml", '<resources><string name="a">b</string></resources>', "no command of"),
        ("de.strings", '"a" = "b";\n', "no command of ours writes"),
        ("de.mo", b"\xde\x12\x04\x95\0\0\0\0", "no command of ours writes"),
        ("pairs.jsonl", '{"en": "The cook", "de": "Der Koch"}\n', "translation memory"),
        ("memory.json", '[{"source": "The cook", "target": "Der Koch"}]', "translation memory"),
        ("de.po", "\n" * 2_000_000 + CATALOGUE, "msgmerge"),
        ("terms.tsv", "cook\tKoch\ntable\tTisch\n", "several columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 12 else "",
)
def test_somebodys_work_is_not_replaced(tmp_path, name, content, message):
    path = write(tmp_path / name, content)
    refused(tmp_path, message, Gate([]).file, path)
    before = path.read_bytes()
    put(path, force=True)
    assert path.read_bytes() != before


def test_an_archive_is_not_replaced(tmp_path):
    with zipfile.ZipFile(tmp_path / "corpus.zip", "w") as archive:
        archive.write(USERS / "de.po", "de.po")
    refused(tmp_path, "no command of ours writes", put, tmp_path / "corpus.zip")


@pytest.mark.parametrize(
    "name, content",
    [
        ("out.txt", "Der Koch wartet, Paul nicht.\n"),
        ("out.tsv", "Der Koch wartet.\n"),
        ("de.po", ""),
        ("de.po", TEMPLATE),
        ("de.xlf", xliff("<target/>")),
        ("de.xlf", xliff('<target state="new">The cook waits.</target>')),
        ("lm.arpa", "\\data\\\nngram 1=3\n"),
        ("trees.xml", '<tree label="S"> a </tree>\n'),
        ("page.html", "<!DOCTYPE html>\n<html><p>Hallo</p></html>"),
        ("de.json", '{\n "a": "Hallo"\n}\n'),
        ("plot.svg", '<?xml version="1.0"?>\n<svg/>'),
        ("plot.pdf", b"%PDF-1.4\n"),
        ("test.ts", "Musweki u yimela.\n"),
        ("out.txt", "\n\n"),
        ("de.json", '{"title": "Titel", "body": "Der Koch wartet."}\n'),
        ("plot.png", b"\x89PNG\r\n\x1a\n\0\0"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 12 else "",
)
def test_a_plain_output_or_a_template_is_replaced(tmp_path, name, content):
    put(write(tmp_path / name, content))
    assert everything(tmp_path) == {name: b"new\n"}


def test_a_fill_may_be_repeated_while_it_drops_nothing(tmp_path):
    source, out = write(tmp_path / "de.po", CATALOGUE), tmp_path / "out.po"
    put(out, drafted(CATALOGUE), fills=source)
    longer = drafted(CATALOGUE) + '\n#, fuzzy\nmsgid "More."\nmsgstr "Mehr."\n'
    put(out, longer, fills=source)
    assert out.read_text("utf-8") == longer
    write(out, drafted(CATALOGUE, "A reviewer's wording."))
    refused(tmp_path, "drop 1 of its", put, out, drafted(CATALOGUE), fills=source)
    # That a reviewer has accepted a draft is work too, and shows before the fill.
    write(out, drafted(CATALOGUE).replace("#, fuzzy\n", ""))
    refused(tmp_path, "drop 1 of its", Gate([source]).file, out, fills=source)


@pytest.mark.parametrize("stored", ["v1-d2s-max", "v2-hybrid", "v2-hiero-raw"])
def test_no_file_of_a_model_is_replaced(tmp_path, stored):
    model = shutil.copytree(DATA / "models" / stored, tmp_path / "model")
    (model / "cache").mkdir(exist_ok=True), write(model / "cache" / "index", "a")
    for name in everything(model).keys() - {"expected"}:
        with pytest.raises(InputError, match="a part of the model"):
            Gate([]).file(model / name)
        with pytest.raises(InputError, match="is an input of the command"):
            Gate([model]).file(model / name)
    put(model / "expected", inputs=[model])
    assert (model / "expected").read_bytes() == b"new\n"


# What a replaced file keeps


@pytest.mark.parametrize("mode", [0o400, 0o444])
def test_a_read_only_file_is_refused(tmp_path, mode):
    (path := write(tmp_path / "de.po", CATALOGUE)).chmod(mode)
    refused(tmp_path, "read-only", put, path, fills=path)
    put(path, fills=path, force=True)
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new\n", mode)


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_mode_owner_and_links_stay(tmp_path, mode):
    (path := write(tmp_path / "de.po", CATALOGUE)).chmod(mode)
    if os.geteuid() == 0:
        os.chown(path, 1234, 5678)
    (link := tmp_path / "link").symlink_to(path)
    os.link(path, backup := tmp_path / "backup")
    with Gate([link]).file(link, fills=link).text() as out:
        (partial,) = tmp_path.glob(".*")
        assert stat.S_IMODE(partial.stat().st_mode) == 0o600
        out.write("new\n")
    new, old = path.stat(), backup.stat()
    assert (new.st_mode, new.st_uid, new.st_gid) == (old.st_mode, old.st_uid, old.st_gid)
    assert link.is_symlink()
    assert everything(tmp_path) == {
        "de.po": b"new\n",
        "link": b"new\n",
        "backup": CATALOGUE.encode(),
    }


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can make a file of another owner")
def test_the_owner_stays_where_files_cannot_be_given_away(tmp_path, monkeypatch):
    def denied(*_):
        raise PermissionError

    os.chown(path := write(tmp_path / "out", "old\n"), 1234, 5678)
    monkeypatch.setattr(os, "chown", denied)
    put(path)
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)
    assert everything(tmp_path) == {"out": b"new\n"}


@pytest.mark.parametrize("suffix", PACKERS)
def test_packing_follows_the_file_in_place_and_else_the_name(tmp_path, corpus, suffix):
    pack, unpack = PACKERS[suffix]
    packed = write(tmp_path / "de.po", pack(CATALOGUE.encode()))
    plain = write(tmp_path / f"plain.po.{suffix}", CATALOGUE)
    put(packed, fills=packed), put(plain, fills=plain), put(new := tmp_path / f"new.{suffix}")
    assert unpack(new.read_bytes()) == plain.read_bytes() == b"new\n"
    assert packed.read_bytes() == new.read_bytes()
    for name in "table", f"table.{suffix}":
        moses_syntax.extract_rules(*corpus, tmp_path / name, **SMALL)
    assert unpack((tmp_path / f"table.{suffix}").read_bytes()) == (tmp_path / "table").read_bytes()


@pytest.mark.parametrize("force", [False, True])
def test_an_edit_during_a_fill_survives_beside_the_output(tmp_path, force):
    path, edited = write(tmp_path / "de.po", CATALOGUE), CATALOGUE.replace("THIS", "THAT")
    write(tmp_path / "de.new.po", "taken")
    output, was = Gate([path], force).file(path, fills=path), path.stat()
    os.utime(write(path, edited), ns=(was.st_atime_ns, was.st_mtime_ns))
    with pytest.raises(InputError, match=r"changed while.*de\.new-2\.po"), output.text() as out:
        out.write("filled")
    expected = {"de.po": edited.encode(), "de.new.po": b"taken", "de.new-2.po": b"filled"}
    assert everything(tmp_path) == expected


def test_a_file_that_appears_meanwhile_survives(tmp_path):
    with pytest.raises(InputError, match="changed"), Gate([]).file(tmp_path / "a").text() as out:
        out.write("ours"), write(tmp_path / "a", "theirs")
    assert everything(tmp_path) == {"a": b"theirs", "a.new": b"ours"}


# Folders


def fill_folder(path, command="demo", inputs=(), force=False, **files):
    with Gate(inputs, force).folder(path, command) as site:
        for name, text in files.items():
            (site.new / name).parent.mkdir(exist_ok=True), write(site.new / name, text)


def without_mark(folder):
    return {name: data.decode() for name, data in everything(folder).items() if name[0] != "."}


def test_a_folder_is_not_ours_by_the_names_of_its_files(tmp_path, corpus):
    for name in "test.out", "memory.tmx", "README.md", "moses.ini", "results.md":
        write(tmp_path / name, "mine")
    write(tmp_path / "model.toml", 'format = 2\nsystem = "linux"\n[model]\nlayers = 6\n')
    refused(tmp_path, "no earlier output of `demo`.*--force", moses_syntax.demo, tmp_path)
    refused(tmp_path, "no earlier output of `train`", train, corpus, tmp_path)
    refused(tmp_path, "no earlier output of `compare`", compare, corpus, tmp_path)
    train(corpus, tmp_path, force=True)
    assert (tmp_path / "memory.tmx").read_bytes() == b"mine"
    assert contents(train(corpus, tmp_path / "fresh")).items() <= everything(tmp_path).items()


def test_a_folder_belongs_to_one_command(tmp_path, corpus):
    fill_folder(tmp_path / "export", "export", a="1")
    refused(tmp_path, "the output of `export`", train, corpus, tmp_path / "export")
    refused(tmp_path, "a model folder", moses_syntax.demo, train(corpus, tmp_path / "model"))


def test_only_what_we_wrote_is_replaced(tmp_path, caplog):
    old = dict.fromkeys(["same", "gone", "edited.tmx", "left", "sub/a", "old/b"], "1")
    fill_folder(tmp_path, **old)
    for name in "edited.tmx", "left", "sub/mine", "clash":
        write(tmp_path / name, "mine")
    (tmp_path / "same").chmod(0o600)
    new = dict.fromkeys(["same", "edited.tmx", "sub/a", "clash"], "2")
    fill_folder(tmp_path, **new)
    mine = dict.fromkeys(["edited.kept.tmx", "left", "sub/mine", "clash.kept"], "mine")
    assert without_mark(tmp_path) == new | mine
    assert "kept as edited.kept.tmx" in caplog.text and not (tmp_path / "old").exists()
    assert stat.S_IMODE((tmp_path / "same").stat().st_mode) == 0o600
    (tmp_path / "sub" / "a").chmod(0o444)
    refused(tmp_path, "sub/a: it is read-only", fill_folder, tmp_path, **old)


def test_an_input_in_the_folder_stays_or_the_run_is_refused(tmp_path):
    fill_folder(tmp_path, a="1", b="1")
    inputs = [tmp_path / "a", tmp_path / "b"]
    refused(
        tmp_path, "a: this input would be replaced", fill_folder, tmp_path, inputs=inputs, a="2"
    )
    fill_folder(tmp_path, inputs=inputs, a="1")
    assert without_mark(tmp_path) == {"a": "1", "b": "1"}
    fill_folder(tmp_path, inputs=inputs, force=True, a="2")
    assert without_mark(tmp_path) == {"a": "2", "a.kept": "1", "b": "1"}


def test_a_late_refusal_leaves_the_work_to_resume(tmp_path):
    for is_late in False, True:
        with pytest.raises(InputError), Gate([]).folder(tmp_path, "train", resumable=True) as site:
            if is_late:
                site.keep()
            raise InputError
        assert site.work.exists() == is_late


def test_a_strangers_mark_reaches_nothing_outside(tmp_path):
    (folder := tmp_path / "folder").mkdir()
    outside = write(tmp_path / "outside", "mine")
    (folder / "link").symlink_to(tmp_path)
    files = dict.fromkeys(["../outside", str(outside), "link/outside"])
    write(folder / ".moses-syntax.json", json.dumps({"moses-syntax": "demo", "files": files}))
    fill_folder(folder, a="1")
    assert outside.read_bytes() == b"mine"


def test_a_move_that_was_interrupted_loses_nothing(tmp_path, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    fill_folder(tmp_path, a="1", b="1")
    write(tmp_path / "b", "mine")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(folders, "link_or_copy", stop)
        fill_folder(tmp_path, a="2", b="2")
    fill_folder(tmp_path, a="3", b="3")
    assert without_mark(tmp_path) == {"a": "3", "b": "3", "b.kept": "mine"}


def test_the_demo_runs_again_and_keeps_an_edited_memory(tmp_path, monkeypatch, corpus):
    def quick(source, target, output, **_):
        return train(corpus, output)

    monkeypatch.setattr("moses_syntax.api.demonstration.train", quick)
    moses_syntax.demo(tmp_path)
    first = everything(tmp_path)
    write(tmp_path / "memory.tmx", "mine")
    moses_syntax.demo(tmp_path)
    assert everything(tmp_path) == first | {"memory.kept.tmx": b"mine"}


@pytest.mark.parametrize("stored", ["v1-d2s-max", "v2-d2s-plus-compact", "v2-hiero-raw"])
def test_a_stored_model_is_replaced_but_not_the_users_files(tmp_path, corpus, stored):
    model = shutil.copytree(DATA / "models" / stored, tmp_path / "model")
    mine = {"expected", "context.notes.txt", "dependency-mine.arpa"}
    mine = {name: write(model / name, "mine").read_bytes() for name in mine}
    assert contents(train(corpus, model)) == contents(train(corpus, tmp_path / "fresh")) | mine


def test_training_deletes_none_of_its_inputs(tmp_path, corpus):
    model = shutil.copytree(DATA / "models" / "v2-hiero-raw", tmp_path / "model")
    names = {"dev_source": "held-out.dev.source", "dev_target": "held-out.dev.target"}
    inputs = {key: model / name for key, name in (names | {"alignment": "alignment"}).items()}
    for given, path in zip(corpus, inputs.values(), strict=True):
        shutil.copy(given, path)
    moses_syntax.estimate_lm(corpus[1], lm := model / "lm.arpa", order=3)
    before = [path.read_bytes() for path in (*inputs.values(), lm)]
    train(corpus, model, **inputs, lm=lm)
    train(corpus, model, lm=lm, compact=True)
    assert [path.read_bytes() for path in (*inputs.values(), lm)] == before


def compare(corpus, output, **options):
    source, target, links = corpus
    files = {"source": source, "target": target, "alignment": links}
    for name in "dev", "test":
        for side, end in ("source", "en.conllu"), ("target", "de"):
            files[f"{name}_{side}"] = first_sentences(f"{name}.{end}", 20, source.parent)
    return moses_syntax.compare(["d2s:extractors=head:pop_limit=10"], output, **files | options)


def test_compare_resumes_and_keeps_what_was_edited(tmp_path, corpus):
    results = compare(corpus, tmp_path)
    table, (manifest,) = (tmp_path / "results.md").read_bytes(), tmp_path.glob("*/*/model.toml")
    write(tmp_path / "results.md", "my notes")
    noted = write(manifest, b"# mine\n" + manifest.read_bytes()).read_bytes()
    assert compare(corpus, tmp_path) == results
    assert (tmp_path / "results.md").read_bytes() == table
    kept = {path.name: path.read_bytes() for path in tmp_path.rglob("*kept*")}
    assert kept == {"results.kept.md": b"my notes", "model.kept.toml": noted}
    with pytest.raises(InputError, match="this input would be replaced"):
        compare(corpus, tmp_path, test_target=write(tmp_path / "reference.0", "a\n" * 20))


def test_the_flag_reaches_the_gate(tmp_path):
    text = write(tmp_path / "text", "a b\n")
    assert call("lm", text, "-o", text, "--force").returncode == 0
    assert "\\data\\" in text.read_text("utf-8")


# The commands that use a model


@pytest.fixture
def translate(raw_model, tmp_path, monkeypatch):
    """The command, in this process and in a folder that has the user's catalogues."""
    shutil.copytree(USERS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        program.app(["translate", str(raw_model), "-j", "1", *arguments], standalone_mode=False)

    return command


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("app.pot -o de.po", "msgmerge"),
        ("-o de.po", "msgmerge"),
        ("app.pot -o app.ts", "no command of ours writes"),
        ("de.po -o de.po --stream", "de.po"),
        ("de.po -o de.po --n-best 2", "de.po"),
        ("de.po -o de.po --format text", "is an input of the command"),
        ("text -o text", "is an input of the command"),
        ("page.html -o page.html", "is an input of the command"),
        ("text --glossary terms -o terms", "is an input of the command"),
        ("de.po --glossary terms -o terms", "is an input of the command"),
    ],
)
def test_translate_replaces_no_work(translate, tmp_path, monkeypatch, arguments, message):
    write(tmp_path / "text", "The cook waits.\n"), write(tmp_path / "terms", "cook\tKoch\n")
    write(tmp_path / "page.html", "<p>The cook waits.</p>")
    with open(os.devnull) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        refused(tmp_path, message, translate, *arguments.split())


def test_translate_fills_in_place_and_again_and_by_force(translate, tmp_path):
    (packed := write(tmp_path / "de.po.gz", gzip.compress(CATALOGUE.encode()))).chmod(0o600)
    translate("de.po.gz", "-o", "de.po.gz")
    for _ in range(2):
        translate("de.po", "-o", "out.po")
    filled = (tmp_path / "out.po").read_bytes()
    assert b"KEEP-THIS" in filled and b"wartet" in filled
    assert gzip.decompress(packed.read_bytes()) == filled
    assert stat.S_IMODE(packed.stat().st_mode) == 0o600
    translate("app.pot", "-o", "de.po", "--force")
    assert b"KEEP-THIS" not in (tmp_path / "de.po").read_bytes()


def test_translate_notices_an_edit_of_the_catalogue(translate, tmp_path, monkeypatch):
    answered, edited = Document.answered, CATALOGUE.replace("KEEP-THIS", "EDITED")

    def slowly(*arguments):
        write(tmp_path / "de.po", edited)
        return answered(*arguments)

    monkeypatch.setattr(Document, "answered", slowly)
    with pytest.raises(InputError, match=r"changed while.*de\.new\.po"):
        translate("de.po", "-o", "de.po")
    assert (tmp_path / "de.po").read_text("utf-8") == edited
    assert "wartet" in (tmp_path / "de.new.po").read_text("utf-8")


def test_explain_and_export_pass_the_gate(tmp_path, corpus):
    model, source = train(corpus, tmp_path / "model"), Path(shutil.copy(corpus[0], tmp_path))
    for output in source, model / "model.toml":
        refused(tmp_path, "is an input of the command", moses_syntax.explain, model, source, output)
    (theirs := tmp_path / "theirs").mkdir()
    write(theirs / "moses.ini", "mine")
    refused(tmp_path, "no earlier output of `export`", moses_syntax.export, model, source, theirs)
    refused(tmp_path, "a model folder", moses_syntax.export, model, source, model)
    moses_syntax.export(model, source, theirs, force=True)
    first = everything(theirs)
    moses_syntax.export(model, source, theirs)
    assert everything(theirs) == first and first["moses.ini"] != b"mine"
