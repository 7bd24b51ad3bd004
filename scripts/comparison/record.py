"""Runs cases on one side, and notes what a user could see of each as lines of text."""

from __future__ import annotations

import collections
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import TypeAlias

from .build import Side

# Each case's lines, by its name.
Records: TypeAlias = dict[str, str]

FITS_CARD_BYTES = 80
# Without the first, Mesa complains that it finds no display. The others fix what the programs print.
ENVIRONMENT = {"NODEVICE_SELECT": "1", "COLUMNS": "100", "RUST_BACKTRACE": "0"}
# One of the times in the file of ``--report``.
DURATION = re.compile(r'"(?:read|setup|render|write)": [\d.e-]+')


def count_refused(records: Records) -> int:
    """A record's first line says whether its case was refused."""
    return sum("refused" in lines.partition("\n")[0] for lines in records.values())


def frames(side: Side, count: int) -> Records:
    """The digests of the tests' scenes, on every backend and SIMD level."""
    program = [str(side.folder / "frames"), str(count)]
    output = subprocess.run(program, env=os.environ | ENVIRONMENT, check=True, stdout=subprocess.PIPE, text=True).stdout
    records: Records = collections.defaultdict(str)
    for line in output.splitlines():
        seed, renderer, digest, options = line.split("\t")
        records[f"scene {seed}: {options}"] += f"{renderer}: {digest}\n"
    return records


def commands(side: Side, inputs: Path, cases: list[str]) -> Records:
    """For each line of shell, its exit status, what it prints, and the files that it writes."""
    environment = os.environ | ENVIRONMENT | {"PATH": f"{side.folder}{os.pathsep}{os.environ['PATH']}"}
    records = {}
    for case in cases:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "in").symlink_to(inputs)
            ended = subprocess.run(
                case,
                shell=True,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                check=False,
            )
            printed = (ended.stdout + b"on standard error:\n" + ended.stderr).decode(errors="replace")
            status = f"refused with status {ended.returncode}" if ended.returncode else "succeeded"
            records[case] = DURATION.sub("TIME", "\n".join([status, printed, *describe_files(folder)]))
    return records


def calls(side: Side, inputs: Path, cases: list[str]) -> Records:
    """For each Python expression, its value or its exception, its warnings, and the files that it writes."""
    folder = Path(tempfile.mkdtemp())
    (folder / "in").symlink_to(inputs)
    paths = os.pathsep.join([str(side.folder / "python"), str(Path(__file__).resolve().parents[1])])
    output = subprocess.run(
        [sys.executable, "-m", "comparison.evaluate"],
        input=json.dumps(cases),
        cwd=folder,
        env=os.environ | ENVIRONMENT | {"PYTHONPATH": paths},
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    ).stdout
    shutil.rmtree(folder)
    return dict(zip(cases, json.loads(output), strict=True))


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def describe_files(folder: Path) -> list[str]:
    """Text files in full, and for any other its digest; that of a FITS file comes after its header's cards."""
    lines = []
    for path in sorted(path for path in folder.iterdir() if path.is_file()):
        data = path.read_bytes()
        if path.suffix in (".csv", ".json"):
            # One key to a line shows where two studies differ.
            contents = data.decode().replace(',"', ',\n"').splitlines()
        elif path.suffix == ".fits":
            header = data[: data.index(b"END".ljust(FITS_CARD_BYTES))].decode()
            cards = (header[start : start + FITS_CARD_BYTES] for start in range(0, len(header), FITS_CARD_BYTES))
            contents = [*map(str.rstrip, cards), digest(data)]
        else:
            contents = [digest(data)]
        lines += [f"{path.name}: {line}" for line in contents]
    return lines
