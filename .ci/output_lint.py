#!/usr/bin/env python3
"""Checks that no clean output of a real program has a block that its target would reject.

    .ci/output_lint.py BINARY ../shared [--every N]

Each file of the corpus is converted to each target. Where that exits with 0, the output is linted as a file of its
own, and must draw no error from NB101 to NB199.
"""

import argparse
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from dialects import list_dialects
from record import inputs


def rejections(binary: Path, source: Path, target: str) -> list[str] | None:
    """What lint says against the output, or None if the conversion is not clean."""
    flags = source.with_name("flags")
    options = ["--from", source.parent.name, *(flags.read_text().split() if flags.exists() else [])]
    convert = [str(binary), "convert", "--to", target, *options, source.name]
    output = subprocess.run(convert, cwd=source.parent, capture_output=True, check=False)
    if output.returncode != 0:
        return None
    lint = [str(binary), "lint", "--from", target, "--select", "NB1", "--format", "short", "-"]
    found = subprocess.run(lint, input=output.stdout, capture_output=True, check=False)
    if found.returncode == 0:
        return []
    lines = (found.stdout + found.stderr).decode(errors="replace").splitlines() or [f"exit {found.returncode}"]
    return [f"{source.parent.name}/{source.name} to {target}: {line}" for line in lines]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("binary", "shared"):
        parser.add_argument(name, type=lambda path: Path(path).resolve())
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth file")
    arguments = parser.parse_args()
    dialects = list_dialects(arguments.binary)
    targets = [name for name, can_write in dialects.items() if can_write]
    corpus = [file for file in inputs(arguments.shared, list(dialects)) if file.parent.parent.name == "corpus"]

    def check(job: tuple[Path, str]) -> list[str] | None:
        return rejections(arguments.binary, *job)

    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(check, product(corpus[:: arguments.every], targets)))
    clean = [result for result in results if result is not None]
    for result in filter(None, clean):
        print(*result, sep="\n")
    print(f"{len(clean)} clean outputs, {sum(map(bool, clean))} of them rejected")
    sys.exit(not clean or any(clean))


if __name__ == "__main__":
    main()
