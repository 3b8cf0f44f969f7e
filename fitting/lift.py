"""Lifts the wear from real film, by a slow judge with six witnesses and fine motion.

Dirt is independent from one picture to the next. So where the scenery is at rest, a picture less the median of its
witnesses is a layer of real wear, with its mottle, grain and compression.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from arrays import Flags, Footage, Plane, Planes, blurred, floats, grown
from numpy.typing import NDArray
from scenes import read_frames

REACH = 3
"""How many witnesses lie on each side."""


@dataclass
class RealFilm:
    """The different pictures of a film, and what the judge says of each."""

    pictures: Footage
    wear: Planes
    """What wear adds to a picture. It is zero where the scenery is not at rest."""
    depth: Planes
    """How deep the dirt is that stands clear of the grain."""
    unsure: Flags
    """Where something shows in one picture only, which may be dirt or not."""

    @staticmethod
    def load(path: Path) -> "RealFilm":
        return RealFilm(**np.load(path))


def without_repeats(film: Footage) -> Footage:
    change = np.abs(np.diff(floats(film[..., 1]), axis=0)).mean((1, 2))
    usual = np.array([np.quantile(change[max(k - 5, 0) : k + 6], 0.75) for k in range(len(change))])
    return film[np.r_[True, change > 0.45 * usual]]


def _laid_on(here: NDArray[np.uint8], other: NDArray[np.uint8]) -> tuple[Plane, Plane]:
    """`other` in the place and the light of `here`: along smooth motion, which no speck can bend, and along fine."""
    grid = floats(np.dstack(np.meshgrid(np.arange(here.shape[1]), np.arange(here.shape[0]))))
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    fine = floats(search.calc(cv2.medianBlur(here, 3), cv2.medianBlur(other, 3), np.zeros_like(grid)))

    def along(flow: NDArray[np.float32]) -> Plane:
        paths = grid + flow
        laid = floats(
            cv2.remap(floats(other), paths[..., 0], paths[..., 1], cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        )
        for limit in (30, 8):
            laid = laid + floats(cv2.blur(cv2.blur(np.clip(here - laid, -limit, limit), (41, 41)), (41, 41)))
        return laid

    return along(floats(cv2.blur(cv2.blur(fine, (25, 25)), (25, 25)))), along(fine)


def _beyond(here: Plane, witnesses: Planes) -> Plane:
    """By how much a pixel is brighter than all that lies next to it in all the witnesses, or darker."""
    near = np.ones((3, 3), np.uint8)
    return floats(np.maximum(here - cv2.dilate(witnesses.max(0), near), cv2.erode(witnesses.min(0), near) - here))


def _judged(grey: NDArray[np.uint8], at: int) -> tuple[Plane, Plane, Flags]:
    others = sorted((k for k in range(len(grey)) if k != at), key=lambda k: abs(k - at))[: 2 * REACH]
    smooth, fine = (floats(np.stack(laid)) for laid in zip(*(_laid_on(grey[at], grey[k]) for k in others), strict=True))
    here, ranked = floats(grey[at]), np.sort(smooth, 0)
    change = here - (ranked[REACH - 1] + ranked[REACH]) / 2
    # The highest and the lowest witness may have dirt of their own.
    unrest = blurred(ranked[-2] - ranked[1], 2)
    grain = float(np.median(unrest))
    is_at_rest = ~grown(unrest > 2.5 * grain + 2, 4)
    is_at_rest[:6] = is_at_rest[-6:] = is_at_rest[:, :6] = is_at_rest[:, -6:] = False
    depth, beyond = np.abs(blurred(change, 0.6)), _beyond(here, fine[:2])
    is_core = is_at_rest & (np.minimum(_beyond(here, ranked[1:-1]), beyond) > np.maximum(8, 1.6 * unrest))
    is_dirt = grown(is_core, 2) & (depth > np.maximum(3, unrest))
    unsure = grown(beyond > np.maximum(5, grain), 2) & (depth > 3) | grown(is_core, 5) & (depth > 4)
    return floats(change * blurred(floats(is_at_rest), 1)), floats(depth * is_dirt), unsure & ~is_dirt


def lift(film: Footage) -> RealFilm:
    pictures = without_repeats(film)
    grey = np.stack([np.asarray(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), np.uint8) for picture in pictures])
    wear, depth, unsure = zip(*(_judged(grey, at) for at in range(len(grey))), strict=True)
    return RealFilm(pictures, np.stack(wear), np.stack(depth), np.stack(unsure))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("film", type=Path, help="one shot of dirty film: a video, or a folder of frames")
    parser.add_argument("-o", "--output", type=Path, required=True, help="NAME.npz")
    parser.add_argument("--frames", type=int, default=120, help="how many to take, from the first on")
    args = parser.parse_args()
    film = lift(np.stack(read_frames(args.film)[: args.frames]))
    np.savez(args.output, pictures=film.pictures, wear=film.wear, depth=film.depth, unsure=film.unsure)
    print(f"{len(film.pictures)} pictures, {np.mean(film.depth > 0):.2%} dirt, {film.unsure.mean():.2%} unsure")


if __name__ == "__main__":
    main()
