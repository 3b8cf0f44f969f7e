"""Step 1: makes short worn shots whose truth is known, from clean footage and from real film."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from enum import StrEnum
from itertools import chain
from pathlib import Path

import cv2
import numpy as np
import scenes
from arrays import Flags, Footage, Outline, Picture, Plane, Random, between, blurred, floats, grown
from dirt import Dirt, read_outlines
from lift import RealFilm
from numpy.typing import NDArray
from scanner import Scanner, compressed
from scenes import LENGTH, SIDE
from weather import add_glints, add_weather

type Shot = NDArray[np.uint8]
"""(frame, row, column, red, green, blue and truth). The truth is a signed byte: the depth of dirt, or one of these."""
CLEAN, UNSURE, SLOW_WEATHER, FAST_WEATHER = 0, -1, -2, -3
type Truth = NDArray[np.int8]
ITSELF = "-itself-"
"""In the name of a file of real film as it is."""


class Purpose(StrEnum):
    NETWORK = "network"
    JUDGE = "judge"
    """Like reels: with less dirt, or none, and with weather more often."""
    RARE = "rare"
    """The same, with more of what the judge would seldom meet: splices, mould, smudges and missiles."""


def truth_of(shot: Shot) -> Truth:
    return shot[..., 3].view(np.int8)


def _truth(depth: Plane, grain: float, unsure: Flags, otherwise: Truth) -> Truth:
    """Dirt has its halo with it. Beside it, and where it is too faint, a mark would be neither right nor wrong."""
    peak = cv2.dilate(depth, np.ones((7, 7), np.uint8))
    is_dirt = (depth > np.maximum(3, 0.1 * peak)) & (peak > max(7, 2.2 * grain))
    unsure = unsure | grown(is_dirt, 1) | (depth > 3)
    return np.where(is_dirt, np.minimum(depth, 127), np.where(unsure, UNSURE, otherwise)).astype(np.int8)


def _scene(rng: Random, footage: Footage, purpose: Purpose) -> tuple[list[Picture], Truth, float]:
    """Clean pictures, where they have weather, and their magnification."""
    pictures, zoom = scenes.shot(rng, footage)
    marks = np.zeros((LENGTH, SIDE, SIDE), np.int8)
    for share, add in ((0.25, scenes.add_figures), (0.1, add_glints)):
        if rng.random() < share:
            add(rng, pictures)
    if rng.random() < 0.04:
        pictures = scenes.as_cartoon(rng, pictures)
    if rng.random() < (0.1 if purpose is Purpose.NETWORK else 0.33):
        added = add_weather(rng, pictures, purpose is Purpose.RARE)
        marks[added.cover > 0.04] = SLOW_WEATHER if added.is_slow else FAST_WEATHER
    if rng.random() < 0.2:
        scenes.add_gate(rng, pictures)
    pictures = scenes.graded(rng, pictures)
    if rng.random() < 0.2:
        # The network is to pass them by, but where it does not, their repair is no harm.
        marks[scenes.add_scratches(rng, pictures) & (purpose is not Purpose.NETWORK)] = UNSURE
    return pictures, marks, zoom


def _real_wear(rng: Random, film: RealFilm, at: int, zoom: float) -> tuple[Plane, Plane, Flags]:
    """A crop of one picture's wear, with the depth of its dirt and where that is unsure."""
    side = min(int(SIDE / zoom), *film.wear.shape[1:])
    top, left = (rng.integers(length - side + 1) for length in film.wear.shape[1:])
    wear, depth = (
        floats(
            cv2.resize(planes[at, top : top + side, left : left + side], (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)
        )
        for planes in (film.wear, film.depth)
    )
    return wear, depth, grown(np.abs(blurred(wear, 0.6)) > 7, 1)


def drawn_shot(rng: Random, footage: Footage, outlines: list[Outline], film: RealFilm | None, purpose: Purpose) -> Shot:
    pictures, marks, zoom = _scene(rng, footage, purpose)
    is_grey = bool(np.ptp(pictures[0][::8, ::8], axis=2).max() < 1)
    is_dyed = is_grey and rng.random() < 0.12
    if is_dyed:
        scenes.add_dye(rng, pictures)
    dirtiness = 1 if purpose is Purpose.NETWORK else between(rng, 0.06, 1) * (rng.random() < 0.87)
    dirt, scanner = Dirt.draw(rng, outlines, dirtiness * (0.3 if film else 1)), Scanner.draw(rng, is_grey, zoom)
    if purpose is Purpose.RARE:
        dirt.splices, dirt.colonies, dirt.smudges = rng.uniform(0, (0.5, 1.2, 1.5))
    gain, enlargement = between(rng, 0.8, 1.7) * rng.choice([1, 1, -1]), between(rng, 0.8, 1.6)
    frames, truths = [], []
    for picture, own_marks in zip(pictures, marks, strict=True):
        worn = dirt.laid_on(rng, picture)
        if is_grey and not is_dyed:
            worn = np.repeat(worn[..., 1:2], 3, 2)
        worn, clean = scanner.optics(worn), scanner.optics(picture)
        change = cv2.absdiff(scanner.coded(worn), scanner.coded(clean))
        depth, unsure = floats(np.maximum.reduce(cv2.split(change))), np.zeros((SIDE, SIDE), np.bool_)
        if film:
            wear, real_depth, unsure = _real_wear(rng, film, int(rng.integers(len(film.wear))), enlargement)
            worn = floats(worn + gain * wear[..., None])
            shown = floats(cv2.absdiff(scanner.coded(worn), scanner.coded(clean))[..., 1])
            depth = np.maximum(depth, blurred(shown, 0.6) * (real_depth > 2))
        frames.append(scanner.coded(scanner.grainy(rng, worn)))
        truths.append(_truth(depth, scanner.grain * scanner.contrast, unsure, own_marks))
    if purpose is Purpose.NETWORK and rng.random() < 0.05:
        # A repeated frame that the survey has missed.
        at = int(rng.integers(2, LENGTH - 1))
        frames[at], truths[at] = frames[at - 1], truths[at - 1]
    return np.concatenate([compressed(rng, np.stack(frames)), np.stack(truths).view(np.uint8)[..., None]], 3)


def real_shot(rng: Random, film: RealFilm, outlines: list[Outline]) -> Shot:
    """A crop of real film as it is, but for a little more dirt, which also falls on what moves."""
    start, top, left = (rng.integers(a - b + 1) for a, b in zip(film.wear.shape, (LENGTH, SIDE, SIDE), strict=True))
    part, dirt = np.s_[start : start + LENGTH, top : top + SIDE, left : left + SIDE], Dirt.draw(rng, outlines, 0.25)
    gain, shot = between(rng, 0.8, 1.4), []
    for picture, depth, unsure in zip(floats(film.pictures[part]), film.depth[part], film.unsure[part], strict=True):
        picture = floats(np.clip(110 + gain * (picture - 110), 0, 255))
        worn = np.repeat(dirt.laid_on(rng, picture)[..., 1:2], 3, 2)
        depth = np.maximum(gain * depth, np.abs(worn - picture)[..., 1])
        truth = _truth(floats(depth), 0, unsure, np.zeros((SIDE, SIDE), np.int8))
        shot.append(np.dstack([np.rint(worn).astype(np.uint8), truth.view(np.uint8)]))
    return np.stack(shot[:: rng.choice([1, -1])])


@dataclass
class Batch:
    """A file's name begins with the film whose wear it has, so that a fit can leave that film out."""

    output: Path
    outlines: list[Outline]
    films: list[Path]
    count: int
    purpose: Purpose
    seed: int

    def of_clip(self, clip: Path) -> None:
        rng, footage = np.random.default_rng([self.seed, *clip.name.encode()]), scenes.read_footage(clip)
        for path in (None, *self.films):
            name, film, count = (
                (path.stem, RealFilm.load(path), self.count // 20) if path else ("drawn", None, self.count)
            )
            shots = [drawn_shot(rng, footage, self.outlines, film, self.purpose) for _ in range(count)]
            np.save(self.output / f"{name}-{clip.stem}-{self.seed}.npy", np.stack(shots))

    def of_film(self, path: Path) -> None:
        rng, film = np.random.default_rng([self.seed, *path.stem.encode()]), RealFilm.load(path)
        shots = [real_shot(rng, film, self.outlines) for _ in range(self.count // 3)]
        np.save(self.output / f"{path.stem}{ITSELF}{self.seed}.npy", np.stack(shots))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clean", nargs="+", type=Path, help="clean videos, or folders of frames")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder for the shots")
    parser.add_argument("--outlines", type=Path, help="JSON: for each speck, the x, y, x, y … of its outline at 4K")
    parser.add_argument("--films", nargs="*", type=Path, default=[], help="real film, from lift.py")
    parser.add_argument("--count", type=int, default=150, help="shots from each clip, besides those of the films")
    parser.add_argument("--for", dest="purpose", type=Purpose, choices=list(Purpose), default=Purpose.NETWORK)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    outlines = read_outlines(args.outlines) if args.outlines else []
    batch = Batch(args.output, outlines, args.films, args.count, args.purpose, args.seed)
    args.output.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(initializer=cv2.setNumThreads, initargs=(1,)) as pool:
        list(chain(pool.map(batch.of_clip, args.clean), pool.map(batch.of_film, args.films)))


if __name__ == "__main__":
    main()
