"""Builds the two sides of a comparison: the command, the Python package, and the program that renders Rust's scenes."""

from __future__ import annotations

import dataclasses
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "target" / "compare"
# The program that prints the digests of the tests' scenes, and the crates that it uses.
FRAMES_PROGRAM = "scripts/comparison/frames.rs"
FRAMES_CRATES = ("discgrid", "bytemuck", "fastrand", "pollster")


@dataclasses.dataclass(frozen=True)
class Side:
    # It holds the programs ``discgrid`` and ``frames``, and the package under ``python``.
    folder: Path
    # The compiled library of each crate, by its name.
    crates: dict[str, Path]


def git(*arguments: str) -> str:
    return subprocess.run(["git", *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def resolve(commit: str) -> str:
    try:
        return git("rev-parse", "--verify", "--quiet", f"{commit}^{{commit}}")
    except subprocess.CalledProcessError:
        sys.exit(f"{commit} is no commit of this repository")


def both_sides(commit: str) -> tuple[Side, Side]:
    """The commit's side and the working tree's."""
    before = compile_tree(check_out(commit, FOLDER / "source"), FOLDER / "build", FOLDER / "before")
    after = compile_tree(ROOT, ROOT / "target", FOLDER / "after")

    # Both must render the same scenes. If today's use an option that the commit lacks, older ones serve.
    scenes = ROOT
    if not compile_frames(scenes, before):
        has_own = git("ls-tree", commit, FRAMES_PROGRAM) != ""
        older = commit if has_own else git("log", "--format=%H", "--", FRAMES_PROGRAM).splitlines()[-1]
        print(f"Today's scenes do not build against {commit[:7]}; taking those of {older[:7]}")
        scenes = check_out(older, FOLDER / "scenes")
        if not compile_frames(scenes, before):
            sys.exit(f"the scenes do not build against {commit[:7]}")
    if not compile_frames(scenes, after):
        sys.exit("the scenes do not build against the working tree")
    return before, after


def check_out(commit: str, tree: Path) -> Path:
    """Makes a folder hold a commit's files. One that already does is left alone, so that cargo need not rebuild it."""
    label = tree / ".commit"
    if not label.exists() or label.read_text() != commit:
        shutil.rmtree(tree, ignore_errors=True)
        tree.mkdir(parents=True)
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
        # With their old dates, cargo would take the files for those of the commit that it built last.
        subprocess.run(["tar", "-x", "-m", "-C", tree], input=archive, check=True)
        label.write_text(commit)
    return tree


def compile_tree(tree: Path, target: Path, folder: Path) -> Side:
    """Builds the command and the package in one call, so that they share one build of the library."""
    settings = {"CARGO_TARGET_DIR": str(target), "PYO3_PYTHON": sys.executable, "PYO3_BUILD_EXTENSION_MODULE": "1"}
    # An example brings in the tests' dependencies.
    command = ["cargo", "build", "--workspace", "--lib", "--bins", "--example", "photometry"]
    command += ["--message-format", "json-render-diagnostics"]
    messages = subprocess.run(command, cwd=tree, env=os.environ | settings, check=True, stdout=subprocess.PIPE).stdout
    crates = {
        message["target"]["name"]: Path(name)
        for message in map(json.loads, messages.splitlines())
        for name in message.get("filenames", [])
        if name.endswith(".rlib")
    }

    built = target / "debug"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(tree / "python" / "discgrid", folder / "python" / "discgrid")
    library = built / ("lib_native.dylib" if sys.platform == "darwin" else "lib_native.so")
    shutil.copy(library, folder / "python" / "discgrid" / "_native.abi3.so")
    shutil.copy(built / "discgrid", folder)
    return Side(folder, crates)


def compile_frames(tree: Path, side: Side) -> bool:
    """Builds one tree's scenes against a side's library, and tells whether they compile."""
    command = ["rustc", "--edition", "2024", "--cap-lints", "allow", "-C", "opt-level=1"]
    command += ["-L", str(side.crates["bytemuck"].parent)]
    command += [f"--extern={name}={side.crates[name]}" for name in FRAMES_CRATES]
    command += [str(tree / FRAMES_PROGRAM), "-o", str(side.folder / "frames")]
    return subprocess.run(command, check=False).returncode == 0


def keeps_rust_interface(commit: str) -> bool:
    """Whether cargo-semver-checks, which this installs if need be, finds that no caller of the commit would break."""
    if shutil.which("cargo-semver-checks") is None:
        subprocess.run(["cargo", "install", "--locked", "cargo-semver-checks"], check=True)
    command = ["cargo", "semver-checks", "--package", "discgrid", "--default-features", "--release-type", "minor"]
    return subprocess.run([*command, "--baseline-rev", commit], cwd=ROOT, check=False).returncode == 0
