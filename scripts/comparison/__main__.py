"""The entry point of ``scripts/compare``."""

from __future__ import annotations

import argparse
import difflib
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import build, calls, commands, inputs, record

PARTS = ("frames", "commands", "calls", "semver")
# Of each difference, this many lines are printed. The file of differences has them all.
SHOWN_LINES = 12


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("scripts/compare", description="Compare the working tree with a commit.")
    parser.add_argument("commit")
    parser.add_argument("--scenes", type=int, default=300, help="how many seeded cases each part takes")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    parser.add_argument("--files", nargs="+", type=Path, default=[], help="further tables and images to read")
    return parser.parse_args()


def differences(before: record.Records, after: record.Records) -> list[str]:
    """For each case whose records differ, its name and the lines that do."""
    found = []
    for case in before | after:
        old_lines = before.get(case, "").splitlines()
        new_lines = after.get(case, "").splitlines()
        if old_lines != new_lines:
            changes = list(difflib.unified_diff(old_lines, new_lines, n=0, lineterm=""))[2:]
            found.append("\n".join([case, *(f"    {line}" for line in changes if not line.startswith("@@"))]))
    return found


def main() -> int:
    options = arguments()
    commit = build.resolve(options.commit)
    sides = build.both_sides(commit)
    folder = build.FOLDER / "inputs"
    shutil.rmtree(folder, ignore_errors=True)
    further = inputs.write(folder, options.files)

    def run(part: str, side: build.Side) -> record.Records:
        if part == "frames":
            return record.frames(side, options.scenes)
        if part == "commands":
            return record.commands(side, folder, commands.draw(options.scenes, further))
        return record.calls(side, folder, calls.draw(options.scenes, further))

    all_differences = []
    for part in (part for part in options.only if part != "semver"):
        with ThreadPoolExecutor(len(sides)) as pool:
            before, after = pool.map(run, [part] * len(sides), sides)
        found = differences(before, after)
        for difference in found:
            print("\n".join(line[:240] for line in difference.splitlines()[:SHOWN_LINES]))
        print(f"{part}: {len(found)} of {len(before)} cases differ; {record.count_refused(before)} are refusals")
        all_differences += found
    report = build.FOLDER / "differences.txt"
    report.write_text("".join(f"{difference}\n" for difference in all_differences))
    if all_differences:
        print(f"All differences are in {report.relative_to(build.ROOT)}")
    keeps_interface = "semver" not in options.only or build.keeps_rust_interface(commit)
    return 0 if keeps_interface and not all_differences else 1


if __name__ == "__main__":
    sys.exit(main())
