#!/usr/bin/env python3
"""Records what a build makes of every worked case and real program, so that two builds can be compared.

    .ci/record.py OLD_BINARY ../shared /tmp/before
    .ci/record.py NEW_BINARY ../shared /tmp/after
    diff -r /tmp/before /tmp/after

Each input gets a folder. It holds one file for `lint` and one for each target, with the exit status, the verdict,
the diagnostics and the output.
"""

import argparse
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from dialects import list_dialects

NOT_PROGRAMS: tuple[str, ...] = ("flags", "SOURCES.tsv")


def inputs(shared: Path, dialects: list[str]) -> list[Path]:
    """The folder of each file is named after its dialect."""
    files = [*shared.glob("cases/*/*.src"), *shared.glob("corpus/*/*")]
    return sorted(file for file in files if file.parent.name in dialects and file.name not in NOT_PROGRAMS)


def record(binary: Path, source: Path, targets: list[str], folder: Path) -> None:
    flags = source.with_name("flags")
    options = ["--from", source.parent.name, *(flags.read_text().split() if flags.exists() else [])]
    commands = {target: ["convert", "--to", target, "--format", "short", "--verbose"] for target in targets}
    commands["flatten"] = ["convert", "--to", "linuxcnc", "--flatten", "--format", "short", "--verbose"]
    commands["lint"] = ["lint", "--format", "short"]
    folder.mkdir(parents=True, exist_ok=True)
    for name, command in commands.items():
        arguments = [str(binary), *command, *options, source.name]
        done = subprocess.run(arguments, cwd=source.parent, capture_output=True, check=False)
        (folder / name).write_bytes(b"exit %d\n" % done.returncode + done.stderr + done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("binary", "shared", "output"):
        parser.add_argument(name, type=lambda path: Path(path).resolve())
    arguments = parser.parse_args()
    dialects = list_dialects(arguments.binary)
    targets = [name for name, can_write in dialects.items() if can_write]

    def record_one(source: Path) -> None:
        record(arguments.binary, source, targets, arguments.output / source.relative_to(arguments.shared))

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(record_one, inputs(arguments.shared, list(dialects))))


if __name__ == "__main__":
    main()
