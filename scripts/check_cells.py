"""Checks the case and the area of every row of tests/data/cells.csv, which the Rust tests take as true.

It shares no method with the library: the cases come from exact fractions, and the areas from the
corner integral at 60 digits. Each number in the table stands for the f64 nearest to it.

Usage: python scripts/check_cells.py [TABLE]
"""

import argparse
import csv
import sys
from fractions import Fraction
from pathlib import Path

from mpmath import mp, mpf

TABLE = Path(__file__).resolve().parents[1] / "tests" / "data" / "cells.csv"
COLUMNS = ["family", "r", "x1", "y1", "x3", "y3", "case", "area"]
DIGITS = 60


def digit(r: float, x: float, y: float) -> str:
    """0 for a point outside the circle, 1 for one on it, 2 for one inside."""
    power = Fraction(r) ** 2 - Fraction(x) ** 2 - Fraction(y) ** 2
    return "0" if power < 0 else "1" if power == 0 else "2"


def vertex_case(r: float, x1: float, y1: float, x3: float, y3: float) -> str:
    """The four digits of docs/conventions.md."""
    return "".join(digit(r, x, y) for x, y in [(x1, y1), (x1, y3), (x3, y3), (x3, y1)])


def under_rim(r: mpf, x: mpf) -> mpf:
    """The integral of √(r² − t²) over t from 0 to x."""
    height = mp.sqrt((r - x) * (r + x))
    return (x * height + r * r * mp.atan2(x, height)) / 2


def corner_integral(r: mpf, x: mpf, y: mpf) -> mpf:
    """The disc's area in the rectangle from (0, 0) to (x, y), with the sign of x × y."""
    width, height = min(abs(x), r), min(abs(y), r)
    # The rectangle's top bounds the area as far as this, and the rim from there on.
    crossing = min(width, mp.sqrt((r - height) * (r + height)))
    return mp.sign(x * y) * (crossing * height + under_rim(r, width) - under_rim(r, crossing))


def area(r: float, x1: float, y1: float, x3: float, y3: float) -> float:
    """The f64 nearest to the area that the disc and the cell share."""
    # Where the cell's nearest point is not inside, the four integrals would leave their rounding in place of 0.
    if digit(r, min(max(0.0, x1), x3), min(max(0.0, y1), y3)) != "2":
        return 0.0
    corners = [(1, x1, y1), (-1, x1, y3), (1, x3, y3), (-1, x3, y1)]
    with mp.workdps(DIGITS):
        return float(sum(sign * corner_integral(mpf(r), mpf(x), mpf(y)) for sign, x, y in corners))


def faults(row: list[str]) -> list[str]:
    """What is wrong with a row."""
    try:
        _, *lengths, listed_case, listed_area = row
        r, x1, y1, x3, y3 = map(float, lengths)
        listed = float(listed_area)
        true_case, true_area = vertex_case(r, x1, y1, x3, y3), area(r, x1, y1, x3, y3)
    except (ValueError, OverflowError) as error:
        return [f"the row cannot be read: {error}"]
    if not (r > 0 and x1 < x3 and y1 < y3):
        return ["a row needs r > 0, x1 < x3 and y1 < y3"]
    found = []
    if listed_case != true_case:
        found.append(f"the case is {true_case}, not {listed_case}")
    if listed != true_area:
        found.append(f"the area is {true_area!r}, not {listed_area}")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", nargs="?", type=Path, default=TABLE)
    table = parser.parse_args().table
    rows = list(csv.reader(table.read_text(encoding="utf-8").splitlines()))
    if len(rows) < 2 or rows[0] != COLUMNS:
        sys.exit(f"{table}: expected the header {','.join(COLUMNS)} and at least one row")
    wrong = [f"{table}, line {line}: {fault}" for line, row in enumerate(rows[1:], 2) for fault in faults(row)]
    if wrong:
        sys.exit("\n".join(wrong))
    print(f"{table.name}: all {len(rows) - 1} cases and areas are right")


if __name__ == "__main__":
    main()
