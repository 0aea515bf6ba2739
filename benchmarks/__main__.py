"""Measure gdfxp and print Markdown tables. The exit code is 1 if a target is missed."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.machine import header
from benchmarks.sections import SECTIONS
from benchmarks.settings import DEFAULT_CORPUS, Settings, Skipped
from benchmarks.tables import summary


def parse(arguments: list[str] | None) -> tuple[list[str], Settings]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    add("--rows", type=int, default=Settings.rows, metavar="N", help="default: %(default)s")
    add("--corpus", type=Path, default=DEFAULT_CORPUS, metavar="DIR", help="third-party models")
    add("--pyxai-python", metavar="PATH", help="a Python with PyXAI (default: $PYXAI_PYTHON)")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]!r}. Choose from: {', '.join(SECTIONS)}.")
    if options.rows < 1:
        parser.error("--rows must be at least 1.")
    settings = Settings(options.rows, options.corpus, options.pyxai_python)
    return options.sections or SECTIONS, settings


def main(arguments: list[str] | None = None) -> int:
    names, settings = parse(arguments)
    print(header(), flush=True)
    tables = []
    for name in names:
        section = import_module(f"benchmarks.sections.{name}")
        print(f"\n## {name}\n\n{section.__doc__}", flush=True)
        try:
            with threadpool_limits(1):
                for table in section.run(settings):
                    print(f"\n{table}", flush=True)
                    tables.append(table)
        except Skipped as reason:
            print(f"\nSkipped: {reason}", flush=True)
    print(f"\n## All targets\n\n{summary(tables)}")
    return int(any(table.missed for table in tables))


if __name__ == "__main__":
    sys.exit(main())
