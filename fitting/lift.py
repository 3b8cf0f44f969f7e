"""An optional first step: lifts real dirt from dirty films, for examples.py to lay on clean ones."""

import argparse
from pathlib import Path

import cv2
import numpy as np
from arrays import Footage, Plane, blurred, floats
from scenes import read_footage

SIDE = 32


def lift(film: Footage) -> list[Plane]:
    """Real dirt, as the change in brightness that it made, from where four neighbours agree on a quiet picture."""
    grey, lifted = [cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY) for frame in film], []
    flow, half = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM), SIDE // 2
    grid = floats(np.dstack(np.meshgrid(np.arange(film.shape[2]), np.arange(film.shape[1]))))
    for k in range(2, len(grey) - 2):
        here, changes = floats(grey[k]), []
        for other in (grey[k - 2], grey[k - 1], grey[k + 1], grey[k + 2]):
            paths = grid + blurred(floats(flow.calc(grey[k], other, np.zeros_like(grid))), 6)
            change = here - cv2.remap(
                floats(other), paths[..., 0], paths[..., 1], cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
            )
            changes.append(change - blurred(np.clip(change, -12, 12), 16))
        usual, unrest = np.median(changes, 0), blurred(floats(np.std(changes, 0)), 3)
        count, labels, _, centres = cv2.connectedComponentsWithStats((np.abs(usual) > 6).astype(np.uint8))
        for label, (x, y) in zip(range(1, count), centres[1:].astype(int), strict=True):
            around = np.s_[max(y - half, 0) : y + half, max(x - half, 0) : x + half]
            spot = (labels[around] == label).astype(np.uint8)
            is_whole = spot.shape == (SIDE,) * 2 and spot.sum() == spot[4:-4, 4:-4].sum() > 0
            if is_whole and np.abs(usual[around] * spot).max() > max(14, 6 * unrest[around][spot > 0].max()):
                lifted.append(floats(usual[around] * blurred(floats(cv2.dilate(spot, np.ones((5, 5), np.uint8))), 0.8)))
    return lifted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("films", nargs="+", type=Path, help="videos, or folders of frames")
    parser.add_argument("-o", "--output", type=Path, required=True, help="NAME.npy")
    args = parser.parse_args()
    spots = [spot for path in args.films for spot in lift(read_footage(path))]
    np.save(args.output, spots)
    print(len(spots), "spots")


if __name__ == "__main__":
    main()
