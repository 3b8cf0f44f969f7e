#!/usr/bin/env python3
"""Scores cleaning on really damaged film, where no clean copy exists.

A slow rule labels the spots that are beyond doubt: the scenery is at rest there, four other pictures agree, and
this one stands far from them all. So the figure is the share of *plain* dirt that goes. It says nothing of harm,
nor of dirt over motion. For those, `--moved` lays the same spots on clean, moving clips, where the truth is known.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import peers
import wear
from cases import read_frames, write_frames
from product import Row, run
from score import show
from shots import Trial, means, read_clip, removal

OPTIONS = ("--mask-from", "auto", "--scratches")
STRONG, FAINT = 24, 12  # levels of 255


@dataclass
class Spot:
    frame: int
    pixels: tuple[np.ndarray, ...]
    behind: np.ndarray
    depth: float
    look: np.ndarray  # what it adds to the picture, with its halo


def read_film(path: Path, count: int = 60) -> np.ndarray:
    """In grey, as (frame, row, column, 1)."""
    if path.is_dir():
        files = sorted(path.glob("*.png"))
        return np.stack([cv2.imread(str(file), 0) for file in files[:count]])[..., None]
    video = cv2.VideoCapture(str(path))
    return np.stack([cv2.cvtColor(video.read()[1], cv2.COLOR_BGR2GRAY) for _ in range(count)])[..., None]


def pictures(film: np.ndarray) -> list[list[int]]:
    """The frames, grouped by the picture that they show: a transfer to video repeats some."""
    change = np.abs(np.diff(film.astype(np.float32), axis=0)).mean((1, 2, 3))
    groups = [[0]]
    for k, step in enumerate(change):
        if step < 0.4 * np.percentile(change[max(k - 4, 0) : k + 5], 70):
            groups[-1].append(k + 1)
        else:
            groups.append([k + 1])
    return groups


def witness(frame: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`other` laid on `frame` and lit like it, and how far its motion strays from that of the surroundings."""
    flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_FAST).calc(
        *(cv2.medianBlur(f, 5) for f in (frame, other)), None
    )
    smooth = cv2.GaussianBlur(flow, (0, 0), 20)
    grid = np.dstack(np.meshgrid(np.arange(frame.shape[1]), np.arange(frame.shape[0]))).astype(np.float32)
    laid = cv2.remap(other.astype(np.float32), grid + smooth, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    light = cv2.medianBlur(np.clip(frame - laid + 128.5, 0, 255).astype(np.uint8), 61) - np.float32(128)
    return laid + light, np.linalg.norm(flow - smooth, axis=2)


def plain_dirt(film: np.ndarray) -> Iterator[Spot]:
    groups, grey = pictures(film), film[..., 0]
    for n in range(2, len(groups) - 2):
        frame = grey[groups[n][0]]
        laid, strays = map(
            np.stack, zip(*(witness(frame, grey[groups[n + step][0]]) for step in (-2, -1, 1, 2)), strict=True)
        )
        behind, near = np.median(laid, 0), np.ones((3, 3), np.uint8)
        above = frame - np.max([cv2.dilate(w, near) for w in laid], 0)
        below = np.min([cv2.erode(w, near) for w in laid], 0) - frame
        beyond, unrest = np.maximum(above, below), cv2.blur(np.ptp(laid, axis=0), (15, 15))
        beyond[:8] = beyond[-8:] = beyond[:, :8] = beyond[:, -8:] = 0
        count, labels = cv2.connectedComponents((beyond > FAINT / 2).astype(np.uint8))
        for label in np.flatnonzero(np.bincount(labels.ravel(), beyond.ravel() >= FAINT, count)[1:] >= 2) + 1:
            pixels = np.nonzero(labels == label)
            depth = float(beyond[pixels].max())
            if unrest[pixels].mean() < min(depth / 2, 12) and np.median(strays[:, pixels[0], pixels[1]]) < 1:
                left, top, width, height = cv2.boundingRect(np.int32(pixels[::-1]).T)
                around = np.s_[top - 4 : top + height + 4, left - 4 : left + width + 4]
                halo = cv2.GaussianBlur(cv2.dilate(np.float32(labels[around] == label), near), (5, 5), 0.8)
                yield from (Spot(k, pixels, behind[pixels], depth, (frame - behind)[around] * halo) for k in groups[n])


def trial(film: np.ndarray) -> Trial:
    spots = list(plain_dirt(film))

    def judge(out: np.ndarray) -> dict[str, float]:
        def gone(spot: Spot) -> bool:
            before, after = (reel[spot.frame, ..., 0][spot.pixels] - spot.behind for reel in (film, out))
            return bool(after @ before < 0.35 * (before @ before))

        removed, strong = np.array([gone(s) for s in spots]), np.array([s.depth >= STRONG for s in spots])
        return {"spots": len(spots), "removed %": 100 * removed.mean(), "of the strong %": 100 * removed[strong].mean()}

    return Trial(film, judge)


def transplanted(clip: Path, spots: list[Spot]) -> Trial:
    rng, truth = np.random.default_rng(0), wear.grain(read_clip(clip, 16), 3)
    worn = truth.astype(np.float32)
    for frame in worn:
        for look in (spots[k].look for k in rng.integers(len(spots), size=25)):
            if (room := np.subtract(frame.shape[:2], look.shape)).min() > 0:
                top, left = rng.integers(room)
                frame[top : top + look.shape[0], left : left + look.shape[1]] += look[..., None]
    return removal(truth, wear.to_bytes(worn))


def scores(case: Trial, binary: Path) -> dict[str, dict[str, float]]:
    with tempfile.TemporaryDirectory() as folder:
        write_frames(Path(folder) / "in", case.worn)
        run(binary, "restore", Path(folder) / "in", "-o", Path(folder) / "out", *OPTIONS)
        return {
            "spotless": case.judge(peers.spotless_blind(case.worn)),
            "reelmend": case.judge(read_frames(Path(folder) / "out")),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("films", nargs="+", type=Path, help="videos of 60 frames or more, or folders of PNG frames")
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--moved", nargs="+", type=Path, metavar="CLIP", help="clean videos to lay the spots on")
    args = parser.parse_args()
    films = {path.stem: read_film(path) for path in args.films}
    if args.moved:
        spots = [spot for film in films.values() for spot in plain_dirt(film)]
        cases = {clip.stem: transplanted(clip, spots) for clip in args.moved}
    else:
        cases = {name: trial(film) for name, film in films.items()}
    table: list[Row] = [
        {"case": name, "by": by, **figures}
        for name, case in cases.items()
        for by, figures in scores(case, args.binary).items()
    ]
    summary: list[Row] = [{"case": "mean", "by": by, **figures} for by, figures in means(table).items()]
    for row in table + summary:
        show(row)


if __name__ == "__main__":
    main()
