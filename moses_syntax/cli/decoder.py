"""moses-syntax-decoder. Its flags are Moses's, which no argument parser takes."""

import logging
import sys

from converters.errors import log
from moses_syntax.cli.console import console
from moses_syntax.moses.drop_in import run
from moses_syntax.moses.ini import read_job
from moses_syntax.runtime.version import __version__

USAGE = """\
Usage: moses-syntax-decoder -f moses.ini [flags] < input

Stands in for Moses's chart decoder. A flag overrides the section of the same name.

  -i, -input-file FILE               -inputtype 0|3
  -xi, -xml-input MODE               -unknown-lhs FILE
  -du, -drop-unknown                 -mu, -mark-unknown
  -n-best-list FILE SIZE [distinct]  -n-best-factor N
  -print-alignment-info              -print-alignment-info-in-n-best
  -alignment-output-file FILE        -output-hypo-score
  -cbp, -cube-pruning-pop-limit N    -s, -stack N
  -b, -beam-threshold P              -rule-limit N
  -max-chart-span N...               -th, -threads N|all
  -weight-overwrite 'LM0= 0.5 ...'   -show-weights
  -v, -verbose N                     -version

docs/moses.md lists all. A flag that changes nothing in Moses's chart decoder is accepted,
and any other flag, section or feature is refused by name."""


def main() -> None:
    if not sys.argv[1:] or {"-h", "-help", "--help"} & set(sys.argv[1:]):
        print(USAGE)
        sys.exit(0 if sys.argv[1:] else 2)
    if {"-version", "--version"} & set(sys.argv[1:]):
        print(f"moses-syntax-decoder {__version__}")
        return
    with console(lambda: ["-threads", "-cube-pruning-pop-limit"]):
        job = read_job(sys.argv[1:])
        if not job.verbose:
            log.setLevel(logging.WARNING)
        run(job)
