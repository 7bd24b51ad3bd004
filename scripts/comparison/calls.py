"""Seeded Python expressions that use the package. They see its names, and NumPy as ``np``."""

from __future__ import annotations

from . import options
from .inputs import SHAPE
from .options import Dice, Options


class Code(str):
    """An argument that is an expression, and not a string."""

    def __repr__(self) -> str:
        return str(self)


def draw(count: int, files: list[str]) -> list[str]:
    """So many seeded cases, and a few for each of the files."""
    cases = []
    for seed in range(count):
        dice = Dice(seed)
        cases.append(dice.choices([render, observe, measure, simulate, verify], [8, 5, 3, 3, 0.5])[0](dice))
    for name in files:
        path = f"in/{name}"
        cases += [
            call("read_table", path),
            call("read_table", path, skip_invalid=True, image="in/image.fits"),
            call("read_image", path),
        ]
    return list(dict.fromkeys(cases))


def call(function: str, *values: object, **settings: object) -> Code:
    arguments = [*map(repr, values), *(f"{name}={value!r}" for name, value in settings.items())]
    return Code(f"{function}({', '.join(arguments)})")


def column(name: str, table: str = "stars") -> Code:
    return Code(f"np.genfromtxt('in/{table}.csv', delimiter=',', names=True)[{name!r}]")


def loaded(settings: Options) -> Options:
    """The settings with each map or mask as an array."""
    return {name: call("np.load", value) if str(value).endswith(".npy") else value for name, value in settings.items()}


def psf(dice: Dice, may_move: bool = True) -> Options:
    return {("r" if name == "radius" else name): value for name, value in options.psf(dice, may_move).items()}


def finished(dice: Dice) -> Options:
    """The arguments of `render` that say where and how its light is read out."""
    detector = options.detector(dice)
    return options.backend(dice) | ({"detector": call("Detector", **loaded(detector))} if detector else {})


def render(dice: Dice) -> str:
    settings = psf(dice) | options.grid(dice) | finished(dice) | dice.some(0.9, flux=column("flux"))
    settings |= {"onto": call("np.load", "in/map.npy")} if dice.chance(0.15) else {"shape": SHAPE}
    if dice.chance(0.3):
        settings |= {"frame": column("frame")} | dice.some(0.5, frames=(1, 2))
    settings |= dice.some(0.08, axis_ratio=column("q"), dx=column("vx"), origin="corner", quantity="area")
    frame = call("render", column("x"), column("y"), **settings)
    return call("save", dice.choice(["out.fits", "out.tiff", "out.png"]), frame) if dice.chance(0.25) else frame


def observe(dice: Dice) -> str:
    sequence = dice.some(0.4, frames=3)
    optics = options.camera(dice) | options.grid(dice) | dice.some(0.95 * len(sequence), frame_time=1.0)
    camera = call("Camera", shape=SHAPE, **optics)
    stars = column("ra", "sky"), column("dec", "sky")
    seen = call(f"(camera := {camera}).observe", *stars, flux=column("flux", "sky"), **psf(dice, False), **sequence)
    frame = call("render", Code("**seen"), **finished(dice))
    return f"[seen := {seen}, {frame}, camera.header(), {call('camera.project', *stars)}]"


def measure(dice: Dice) -> str:
    settings = loaded(options.photometry(dice)) | options.grid(dice) | options.backend(dice)
    image = call("read_image", dice.choice(["in/image.fits", "in/cube.npy"]))
    return call("measure", image, column("x"), column("y"), dice.choice([2.5, column("r")]), **settings)


def simulate(dice: Dice) -> str:
    return call("simulate", **options.study(dice))


def verify(dice: Dice) -> str:
    return call("verify", column("x"), column("y"), shape=SHAPE, backend="cpu", **psf(dice), **options.grid(dice))
