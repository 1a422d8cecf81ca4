"""Draws the README's pictures: python examples/pictures.py docs/pictures"""

import sys
from pathlib import Path

from PIL import Image

import epicore as ec

PRESETS = ["town", "border-phases", "ship", "campus", "migration"]


def main(folder: Path) -> None:
    for name in PRESETS:
        path = folder / f"{name}.png"
        ec.load_scenario(name).run(seed=1).plot().savefig(path, dpi=80)
        with Image.open(path) as picture:
            small = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
        small.save(path, optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
