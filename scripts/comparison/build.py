"""Builds one side of a comparison: its command, its Python package, and the program that renders Rust's scenes."""

from __future__ import annotations

import dataclasses
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "target" / "compare"
# The scenes of the tests, and the program that prints their frames' digests.
SCENE_SOURCES = ("tests/scenes/subject", "scripts/comparison/frames.rs")
SCENES_MANIFEST = """
[dev-dependencies.fastrand]
version = "2"

[[example]]
name = "frames"
path = "scripts/comparison/frames.rs"
"""


@dataclasses.dataclass(frozen=True)
class Side:
    """The folder that holds the programs ``discgrid`` and ``frames``, and the package under ``python``."""

    folder: Path


def git(*arguments: str) -> str:
    return subprocess.run(["git", *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def resolve(commit: str) -> str:
    try:
        return git("rev-parse", "--verify", "--quiet", f"{commit}^{{commit}}")
    except subprocess.CalledProcessError:
        sys.exit(f"{commit} is no commit of this repository")


def of_working_tree() -> Side:
    return compile_tree(ROOT, ROOT / "target", FOLDER / "working")


def of_commit(commit: str) -> Side:
    """A commit's programs, which are built once and then kept."""
    folder = FOLDER / commit
    if folder.exists():
        return Side(folder)
    tree = check_out(commit)
    if not (tree / SCENE_SOURCES[0]).exists():
        # The first form of the scenes needs nothing that the releases lack.
        first = git("log", "--diff-filter=A", "--format=%H", "--", SCENE_SOURCES[1]).splitlines()[-1]
        extract(first, tree, *SCENE_SOURCES)
        with (tree / "Cargo.toml").open("a") as manifest:
            manifest.write(SCENES_MANIFEST)
    return compile_tree(tree, FOLDER / "build", folder)


def check_out(commit: str) -> Path:
    tree = FOLDER / "source"
    shutil.rmtree(tree, ignore_errors=True)
    tree.mkdir(parents=True)
    extract(commit, tree)
    return tree


def extract(commit: str, tree: Path, *paths: str) -> None:
    archive = subprocess.run(["git", "archive", commit, *paths], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    # With their old dates, cargo would take the files for those of the commit that it built last.
    subprocess.run(["tar", "-x", "-m", "-C", tree], input=archive, check=True)


def compile_tree(tree: Path, target: Path, folder: Path) -> Side:
    """Builds all three programs in one call, so that they share one build of the library."""
    settings = {"CARGO_TARGET_DIR": str(target), "PYO3_PYTHON": sys.executable, "PYO3_BUILD_EXTENSION_MODULE": "1"}
    command = ["cargo", "build", "--workspace", "--lib", "--bins", "--example", "frames"]
    subprocess.run(command, cwd=tree, env=os.environ | settings, check=True)

    built = target / "debug"
    draft = FOLDER / "draft"
    shutil.rmtree(draft, ignore_errors=True)
    shutil.copytree(tree / "python" / "discgrid", draft / "python" / "discgrid")
    library = built / ("lib_native.dylib" if sys.platform == "darwin" else "lib_native.so")
    shutil.copy(library, draft / "python" / "discgrid" / "_native.abi3.so")
    shutil.copy(built / "discgrid", draft)
    shutil.copy(built / "examples" / "frames", draft)
    shutil.rmtree(folder, ignore_errors=True)
    return Side(draft.rename(folder))


def keeps_rust_interface(commit: str) -> bool:
    """Whether cargo-semver-checks, which this installs if need be, finds that no caller of the commit would break."""
    if shutil.which("cargo-semver-checks") is None:
        subprocess.run(["cargo", "install", "--locked", "cargo-semver-checks"], check=True)
    command = ["cargo", "semver-checks", "--package", "discgrid", "--default-features", "--release-type", "minor"]
    return subprocess.run([*command, "--baseline-rev", commit], cwd=ROOT, check=False).returncode == 0
