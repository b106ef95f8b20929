"""Checks that need the shared folder: generated programs judged by rs274, the corpus as one archive, and lint."""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from dialects import list_dialects

BINARY, SHARED, SAMPLE = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
sys.dont_write_bytecode = True
sys.path.insert(0, str(SHARED / "tools"))
import toolpath  # noqa: E402
from conversion import convert  # noqa: E402

WRITERS: dict[str, list[str]] = {
    "mill": ["klartext", "heidenhain-iso", "maho432", "fanuc-mill", "grbl", "linuxcnc"],
    "lathe": ["dinplus", "fanuc-lathe", "nct", "linuxcnc"],
}


def round_trips(source: Path) -> list[tuple[str, str]]:
    """For each writer: `same`, `flagged`, or what is wrong."""
    original: list[toolpath.Move] = toolpath.read(source)
    results: list[tuple[str, str]] = []
    for via in WRITERS[source.name.split("-")[0]]:
        with tempfile.TemporaryDirectory() as scratch:
            result = convert(BINARY, source, ["linuxcnc", via, "linuxcnc"], Path(scratch))
            if result.status == 0:
                fault = toolpath.difference(original, toolpath.read(result.output), False, any_peck_clearance=True)
                results.append((via, f"{source.name}: {fault}" if fault else "same"))
            else:
                results.append((via, "flagged" if result.status == 1 else f"{source.name}: {result.message}"))
    return results


def sample() -> list[str]:
    with ThreadPoolExecutor() as pool:
        tally = Counter(result for results in pool.map(round_trips, sorted(SAMPLE.iterdir())) for result in results)
    writers: list[str] = sorted({via for names in WRITERS.values() for via in names})
    print(
        "generated:", ", ".join(f"{via} {tally[via, 'same']} same, {tally[via, 'flagged']} flagged" for via in writers)
    )
    faults: list[str] = [f"via {via}, {what}" for via, what in tally if what not in ("same", "flagged")]
    return faults + [f"no program came through {via}" for via in writers if not tally[via, "same"]]


def archive() -> list[str]:
    """Each folder of the corpus is named after its dialect."""
    with tempfile.TemporaryDirectory() as output:
        command: list[str] = [BINARY, "convert", "--to", "linuxcnc", "-o", output, str(SHARED / "corpus")]
        subprocess.run(command, capture_output=True, check=False)
        files: list[dict[str, Any]] = json.loads(Path(output, "report.json").read_text())["files"]
    print("archive:", dict(Counter(file["status"] for file in files)))
    faults: list[str] = []
    for file in files:
        folder, read = Path(file["input"]).parent.name, file.get("from")
        # Detection names the smaller language only where both move alike.
        if file["status"] in ("failed", "differs") or (
            read not in (None, folder) and (folder, read) != ("linuxcnc", "grbl")
        ):
            faults.append(f"{file['input']}: {file['status']} as {read}")
    return faults


def lint() -> list[str]:
    """The worked cases draw no error, and what rs274 accepts draws none that says the control would reject it."""

    def run(dialect: str, *paths: Path) -> subprocess.CompletedProcess[str]:
        command: list[str] = [BINARY, "lint", "--from", dialect, "--format", "short", *map(str, paths)]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    # There are cases for dialects that are yet to be written.
    folders = [SHARED / "cases" / name for name in list_dialects(Path(BINARY))]
    cases = [run(folder.name, *folder.glob("*.src")) for folder in folders if folder.is_dir()]
    accepted = run("linuxcnc", SHARED / "corpus" / "linuxcnc")
    faults = [done for done in cases if done.returncode != 0]
    faults += [accepted] if accepted.returncode > 1 or " NB1" in accepted.stdout else []
    return [done.stdout + done.stderr for done in faults]


found: list[str] = sample() + archive() + lint()
print(*found, sep="\n")
sys.exit(bool(found))
