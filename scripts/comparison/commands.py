"""Seeded lines of shell that use the command."""

from __future__ import annotations

from typing import Any

from . import options
from .inputs import SHAPE
from .options import Dice, Options

SIZE = {"size": f"{SHAPE[1]}x{SHAPE[0]}"}
JOBS = ("render", "overlaps", "measure", "simulate", "merge", "verify")


def draw(count: int, files: list[str]) -> list[str]:
    """So many seeded cases, and a few for each of the files."""
    cases = ["discgrid --help", *(f"discgrid {job} --help" for job in JOBS)]
    for seed in range(count):
        dice = Dice(seed)
        cases.append(dice.choices([render, measure, simulate, verify, overlaps], [12, 3, 4, 0.5, 0.5])[0](dice))
    for name in files:
        common = f"--size {SIZE['size']} --backend cpu -o out.npy --truth truth.csv"
        cases += [
            f"discgrid render in/{name} {common}",
            f"discgrid render in/{name} {common} --psf gaussian --fwhm 2 --skip-invalid",
            f"discgrid render in/{name} {common} --center 10,20 --fov 3 --radius 1",
            f"discgrid render in/sky.csv {common} --fov 3 --attitude in/{name}",
            f"discgrid render in/stars.csv {common} --psf in/{name}",
            f"discgrid measure in/image.fits in/{name} --radius 2",
            f"discgrid measure in/{name} in/stars.csv --radius 2",
        ]
    return cases


def flags(settings: Options) -> str:
    def spelled(name: str, value: Any) -> str:
        flag = "--" + name.replace("_", "-")
        text = ",".join(map(str, value)) if isinstance(value, tuple) else value
        return flag if value is True else f"{flag}={text}"

    return " ".join(spelled(name, value) for name, value in settings.items())


def render(dice: Dice) -> str:
    camera = options.camera(dice) if dice.chance(0.35) else {}
    turns = "rate" in camera or "attitude" in camera
    settings = options.psf(dice, may_move=not turns) | options.grid(dice) | options.detector(dice) | camera
    settings |= options.backend(dice) | ({"onto": "in/image.fits"} if dice.chance(0.05 if camera else 0.2) else SIZE)
    if dice.chance(0.3):
        sequences: list[Options] = [{"frames": "3"}, {"frames": "1:2"}, {"sequence": True}]
        settings |= dice.choice(sequences[: 2 if turns else 3]) | dice.some(0.95 * turns, frame_time=1.0)
    if dice.chance(0.2):
        settings.pop("radius", None)
    columns = "axis_ratio=q,angle=theta" if "fwhm" in settings else "dx=vx,dy=vy"
    settings |= dice.some(0.12, columns=columns, origin="corner", quiet=True, report="report.json")
    settings |= dice.some(0.05, quantity="area", zero_point=10.0) | dice.some(0.5, truth="truth.csv")
    settings |= dice.some(0.5 if turns else 0.02, truth_attitude="attitudes.csv")
    outputs = ["-o out.fits", *dice.sample(["-o out.npy", "-o out.tiff", "-o out.png"], dice.randrange(3))]
    if "-o out.png" in outputs:
        settings |= dice.some(0.4, stretch="sqrt", range=(0.0, 300.0), colormap="magma")
    table = "in/sky.csv" if camera else dice.choices(["in/stars.csv", "--random 400", "- < in/stars.csv"], [8, 1, 1])[0]
    return f"discgrid render {table} {flags(settings)} {' '.join(outputs)}"


def measure(dice: Dice) -> str:
    settings = options.photometry(dice) | options.grid(dice) | options.backend(dice) | dice.some(0.7, radius=(1.5, 3.0))
    files = dice.choice(
        ["in/image.fits in/stars.csv", "in/image.fits in/sky.csv", "in/cube.npy in/stars.csv --sequence"]
    )
    return f"discgrid measure {files} {flags(settings)}"


def simulate(dice: Dice) -> str:
    command = f"discgrid simulate {flags(options.study(dice))}"
    if dice.chance(0.2):
        shards = f"{command} --shard 1/2 -o a.json && {command} --shard 2/2 -o b.json --resume"
        return f"{shards} && discgrid merge a.json b.json -o all.json"
    return f"{command} -o out.json -o out.csv {flags(dice.some(0.1, samples='samples.npy', plot='plot.png'))}"


def verify(dice: Dice) -> str:
    return f"discgrid verify in/stars.csv {flags(options.psf(dice) | options.grid(dice) | SIZE)}"


def overlaps(dice: Dice) -> str:
    return f"discgrid overlaps in/stars.csv {flags(options.grid(dice) | SIZE)}"
