"""CPU time and memory to read a large TMX file, beside a release; and a segment of many codes.

MOSES_SYNTAX_RELEASE_SOURCE names the folder of the release's source."""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
RELEASE = os.environ.get("MOSES_SYNTAX_RELEASE_SOURCE")
# The peak is read from /proc, since that of getrusage starts at the parent's.
READ = """import importlib, re, sys, time
from converters.errors import Tally
read = importlib.import_module(sys.argv[1]).read_text_pairs
started = time.process_time()
count = sum(1 for _ in read(sys.argv[2], None, "utf-8", Tally()))
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(count, time.process_time() - started, int(peak) / 1024)"""
START = '<?xml version="1.0" encoding="UTF-8"?>\n<tmx version="1.4"><header/><body>\n'
END = "</body></tmx>\n"


def unit(english: str, german: str) -> str:
    variants = (
        f'  <tuv xml:lang="{language}">\n   <seg>{text}</seg>\n  </tuv>\n'
        for language, text in (("en-US", english), ("de-DE", german))
    )
    start = ' <tu creationdate="20200101T120000Z" creationid="a">\n  <prop type="x-Id">7</prop>\n'
    return f"{start}{''.join(variants)} </tu>\n"


def write_memory(path: Path, megabytes: int) -> None:
    """Units of random words. One in five has a pair of tags and a placeholder."""
    rng = random.Random(0)
    words = ["".join(rng.choices("abdeghiklmnorstuü", k=rng.randint(2, 9))) for _ in range(5000)]
    codes = '<bpt i="1" x="1">&lt;b&gt;</bpt>%s<ept i="1">&lt;/b&gt;</ept> <ph x="2">{0}</ph> '

    def sentence(has_codes: bool) -> str:
        start = codes % rng.choice(words) if has_codes else ""
        return start + " ".join(rng.choices(words, k=rng.randint(4, 24))) + "."

    block = "".join(unit(sentence(k % 5 == 0), sentence(k % 5 == 0)) for k in range(2000)).encode()
    with path.open("wb") as file:
        file.write(START.encode())
        while file.tell() < megabytes * 10**6:
            file.write(block)
        file.write(END.encode())


def report(what: str, path: Path, with_release: bool = True) -> None:
    versions = {"this": (str(ROOT), "converters.memories.reader")}
    if RELEASE and with_release:
        versions["release"] = RELEASE, "converters.formats.memories.reader"
    for version, (folder, module) in versions.items():
        command = [sys.executable, "-P", "-c", READ, module, str(path)]
        printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": folder})
        count, seconds, megabytes = map(float, printed.split())
        print(
            f"| {what} | {version} | {count:,.0f} | {seconds:.2f} | {megabytes:.0f} |", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=300)
    size = parser.parse_args().megabytes
    print("| File | Version | Pairs | CPU seconds | Peak MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "memory.tmx"
        write_memory(path, size)
        report(f"{size} MB", path)
        for count in 4000, 40_000:
            text = "word <ph>{0}</ph> " * count
            path.write_text(START + unit(text, text) + END, "utf-8")
            # The release's time grows as the square, so it is spared the larger one.
            report(f"{count:,} equal `<ph>`", path, with_release=count == 4000)


if __name__ == "__main__":
    main()
