"""Asks a build which dialects it has."""

import subprocess
from pathlib import Path


def list_dialects(binary: Path) -> dict[str, bool]:
    """The name of each dialect, and whether it can be written."""
    listing = subprocess.run([binary, "dialects"], capture_output=True, text=True, check=True).stdout
    return {line.split()[0]: line.split()[1:3] == ["read,", "write"] for line in listing.splitlines()}
