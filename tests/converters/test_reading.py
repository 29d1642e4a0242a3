"""Unpacking and decoding, from files and pipes, and the limits on both."""

import bz2
import gzip
import io
import lzma
import os
import random
import sys
import threading

import pytest
import xopen
from support.helpers import write

from converters.errors import InputError
from converters.io import reading
from converters.io.reading import (
    decode_lines,
    decode_whole,
    read_blocks,
    read_line_blocks,
    read_lines,
    read_whole,
    with_start,
)

TEXT = "Größe 𝄞\r\n\n上\u2028x\nlast"
LINES = ["Größe 𝄞", "", "上\u2028x", "last"]
MARKED = "utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"


def zstd(data):
    with xopen.xopen(packed := io.BytesIO(), "wb", format="zst", threads=0) as out:
        out.write(data)
    return packed.getvalue()


PACKERS = {
    "none": bytes,
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": zstd,
}


def bytewise(data):
    return (data[k : k + 1] for k in range(len(data)))


@pytest.mark.parametrize("packer", PACKERS)
def test_the_content_tells_the_packer_in_a_file_and_a_pipe(tmp_path, monkeypatch, packer):
    data = b"".join(map(PACKERS[packer], (TEXT[:4].encode(), TEXT[4:].encode())))  # as by cat
    for name in "plain", "wrong.gz", "wrong.xz":
        assert list(read_lines(write(tmp_path / name, data))) == LINES
    assert b"".join(reading.unpacked(bytewise(data), "x", False)) == TEXT.encode()
    out, into = os.pipe()
    os.write(into, data)
    os.close(into)
    with open(out) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        threads, lines = threading.active_count(), read_lines("-")
        assert (next(lines), threading.active_count()) == (LINES[0], threads)
        assert list(lines) == LINES[1:]


@pytest.mark.parametrize("packer", list(PACKERS)[1:])
def test_damage_is_named(tmp_path, packer):
    data = PACKERS[packer](random.Random(0).randbytes(3000))
    for damaged in data[:-20], data[:10] + bytes(20) + data[30:]:
        if packer != "zst" or len(damaged) < len(data):  # zstd has no checksum by default
            with pytest.raises(InputError, match="f: damaged data"):
                list(read_blocks(write(tmp_path / "f", damaged)))


@pytest.mark.parametrize("encoding", MARKED)
def test_a_line_is_passed_on_before_the_next_is_read(monkeypatch, encoding):
    out, into = os.pipe()
    os.set_blocking(out, False)  # so reading ahead would end the input, and not hang
    with open(out) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        lines = read_lines("-")
        for line in "\ufeffa", "", "ü":
            os.write(into, f"{line}\n".encode(encoding))
            assert next(lines) == line.strip("\ufeff")
    os.close(into)


@pytest.mark.parametrize("packer", PACKERS)
def test_a_file_gives_a_large_first_block(tmp_path, packer):
    data = random.Random(0).randbytes(100_000)
    assert list(read_blocks(write(tmp_path / "f", PACKERS[packer](data)))) == [data]


def test_the_start_of_a_slow_pipe():
    start, blocks = with_start(bytewise(b"<tmx/>"))
    assert start == b"".join(blocks) == b"<tmx/>"


@pytest.mark.parametrize("encoding", MARKED)
def test_a_mark_overrides_the_named_encoding(encoding):
    data = f"\ufeff{TEXT}".encode(encoding)
    assert list(decode_lines(bytewise(data), "f", "cp1252", False, None)) == LINES
    text, used = decode_whole(data, "f", "cp1252")
    assert (text, text.encode(used)) == (f"\ufeff{TEXT}", data)


@pytest.mark.parametrize(
    ("data", "encoding", "lines"),
    [
        (b"a\xef\xbf\xbd\nb\nc\xff\nd", "utf-8", ["a\ufffd", "b", "c\ufffd", "d"]),
        (b"a\nb\nc\x81\nd", "cp1252", ["a", "b", "c\ufffd", "d"]),
        (b"a\nb\nc\x81\nd", "shift_jis", ["a", "b", "c\ufffd", "d"]),
        ("a\nb\nc\ud800\nd".encode("utf-16", "surrogatepass"), "utf-8", ["a", "b", "c\ufffd", "d"]),
        ("a\nb\nc".encode("utf-16")[:-1], "utf-8", ["a", "b", "\ufffd"]),
    ],
)
def test_bad_bytes_cost_only_their_line(data, encoding, lines):
    faults = []
    assert list(decode_lines([data], "f", encoding, False, faults.append)) == lines
    assert str(*faults).startswith("f:3: byte 0x")
    with pytest.raises(InputError, match=r"f:3: byte 0x.*--encoding"):
        list(decode_lines([data], "f", encoding, False, None))
    with pytest.raises(InputError, match=r"f:3: byte 0x.*--encoding"):
        decode_whole(data, "f", encoding)


def test_a_decoder_that_cannot_go_on_stops_the_work():
    data = ("a\n" * 5000).encode("utf-32") + b"\0\0\0\x7f" + "\nb\n".encode("utf-32-le")
    with pytest.raises(InputError, match="f:5001: byte 0x00 is not valid utf-32"):
        list(decode_lines([data], "f", "utf-8", False, [].append))


def test_a_document_is_decoded_only_if_it_can_be_written_back():
    assert decode_whole(b"a", "f", "utf-8-sig") == ("a", "utf-8")
    with pytest.raises(InputError, match="its bytes would change"):
        decode_whole(b"\x87\x90", "f", "cp932")  # one of two ways to write this sign
    with pytest.raises(InputError, match=r"f:1: a NUL.*utf-16-le"):
        decode_whole("msgid".encode("utf-16-le"), "f", "utf-8")


@pytest.mark.parametrize(("block", "limit"), [(b"\n", "4,000,000 lines"), (b" ", "000 bytes")])
def test_an_endless_document_is_refused(block, limit):
    assert read_whole([block, block], "f") == block * 2
    with pytest.raises(InputError, match=f"f: it has over .*{limit}"):
        read_whole(iter(lambda: block * 1_000_000, None), "f")


def test_endless_blank_lines_are_refused(monkeypatch):
    monkeypatch.setattr(reading, "MAX_BLANK_LINES", 10)
    assert len(list(decode_lines([(b"a" + b"\n" * 11) * 3], "f", "utf-8", False, None))) == 33
    with pytest.raises(InputError, match="f:1: over 10 blank lines"):
        list(decode_lines(iter(lambda: b"\n \r\n", None), "f", "utf-8", False, None))


def test_line_blocks_end_with_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "_BLOCK", 5)
    blocks = list(read_line_blocks(write(tmp_path / "f", TEXT.encode("utf-8-sig"))))
    assert all(block.endswith(b"\n") for block in blocks)
    assert b"".join(blocks) == f"{TEXT}\n".encode()
