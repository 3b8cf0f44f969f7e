"""Step 2: keeps what the network sees of three frames of each shot, with the truth."""

import argparse
from pathlib import Path

import numpy as np
from arrays import Random
from numpy.typing import NDArray
from scenes import LENGTH, SIDE
from shots import Shot, truth_of
from tool import Tool

PLANES = 12
COLOUR_CHANGE, EXCESS = 8, 10
"""The planes of the difference from the witnesses, in colour and in luma."""
type Example = NDArray[np.int8]
"""(the planes of one frame and then its truth, row, column)"""


def examples(rng: Random, shot: Shot, tool: Tool) -> Example:
    """They are mostly from the middle of the shot, which is sometimes cut down to three frames."""
    if rng.random() < 0.03:
        shot, wanted = shot[2:5], [0, 1, 2]
    else:
        wanted = sorted(map(int, rng.choice(LENGTH, 3, False, (0.05, 0.04, 0.28, 0.26, 0.28, 0.04, 0.05))))
    # Large scans have their motion found on a coarser level than small ones.
    halvings = 2 if rng.random() < 0.3 else 1
    tool.send(shot[..., :3], sum(1 << at for at in wanted), (SIDE >> halvings) ** 2)
    planes = tool.receive(len(wanted) * PLANES * SIDE * SIDE, np.int8).reshape(-1, PLANES, SIDE, SIDE)
    return np.concatenate([planes, truth_of(shot)[wanted, None]], 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shots", nargs="+", type=Path, help="files from shots.py")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder for the examples")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    with Tool("planes") as tool:
        for path in args.shots:
            rng = np.random.default_rng(list(path.name.encode()))
            np.save(args.output / path.name, np.concatenate([examples(rng, shot, tool) for shot in np.load(path)]))


if __name__ == "__main__":
    main()
