#!/usr/bin/env python3
"""Lays wear on clean videos, and scores how Reelmend and a free filter clean them with no masks given.

Times are wall-clock, and include reading and writing PNG files for filter and product alike.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cv2
import filters
import numpy as np
import peers
import wear
from cases import read_frames, write_frames
from product import run
from score import show

Figures = dict[str, float]


@dataclass
class Task:
    frames: int
    width: int
    worn: Callable[[np.ndarray, list[wear.Outline]], np.ndarray]
    options: list[str]
    rival: Callable[[np.ndarray], np.ndarray]


TASKS = {
    "dust": Task(16, 640, wear.dust, [], peers.spotless_blind),
    "dust-2k": Task(12, 2048, lambda frames, outlines: wear.dust(frames, outlines, 60), [], peers.spotless_blind),
    "scratches": Task(24, 640, lambda frames, _: wear.scratches(frames), ["--scratches"], filters.descratch),
}


def read_clip(path: Path, count: int, width: int) -> np.ndarray:
    """`count` frames from the 40th on, brought to `width`. Shrinking also hides their compression."""
    video = cv2.VideoCapture(str(path))
    frames = [video.read()[1] for _ in range(40 + count)][40:]
    if frames[-1] is None:
        raise SystemExit(f"{path}: {40 + count} frames are needed")
    size = (width, round(width * frames[0].shape[0] / frames[0].shape[1] / 4) * 4)
    return np.stack([cv2.resize(f, size, interpolation=cv2.INTER_AREA if width < f.shape[1] else cv2.INTER_CUBIC) for f in frames])


def judge(truth: np.ndarray, worn: np.ndarray, out: np.ndarray) -> Figures:
    """Removed: visible marks of which under a quarter is left. Harm: pixels a million visibly changed elsewhere."""
    left, harmed = [], []
    for true, before, after in zip(truth.astype(np.float32), worn, out):
        damage, error = before - true, after - true
        depth = np.abs(damage).max(2)
        marked = (depth > 2).astype(np.uint8)
        far = cv2.dilate(marked, np.ones((7, 7), np.uint8)) == 0
        marked[::40] = marked[:, ::40] = 0  # a long scratch is judged piece by piece
        count, labels = cv2.connectedComponents(marked)
        visible = np.bincount(labels.ravel(), depth.ravel() >= 20, count)[1:] >= 2
        kept, whole = (np.bincount(labels.ravel(), (e * damage).sum(2).ravel(), count)[1:] for e in (error, damage))
        left.extend((kept / whole)[visible])
        harmed.append((np.abs(cv2.GaussianBlur(error, (0, 0), 0.8)).max(2)[far] > 20).mean())
    return {"removed %": 100 * float(np.mean(np.abs(left) < 0.25)), "harm ppm": 1e6 * float(np.mean(harmed))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("clips", nargs="+", type=Path, help="clean videos")
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--outlines", type=Path, help="for dust, as fitting/examples.py takes them")
    args = parser.parse_args()
    if args.task != "scratches" and not args.outlines:
        parser.error("dust needs --outlines")
    task, outlines = TASKS[args.task], wear.read_outlines(args.outlines) if args.outlines else []
    for clip in args.clips:
        truth = wear.grain(read_clip(clip, task.frames, task.width), 3)
        worn = task.worn(truth, outlines)
        with tempfile.TemporaryDirectory() as folder:
            work = Path(folder)
            write_frames(work / "in", worn)
            start = time.perf_counter()
            write_frames(work / "peer", task.rival(read_frames(work / "in")))
            seconds = {"peer": time.perf_counter() - start}
            seconds["reelmend"] = run(args.binary, "restore", work / "in", "-o", work / "reelmend", "--mask-from", "auto", *task.options)
            for name, taken in seconds.items():
                show({"case": clip.stem, "by": name, **judge(truth, worn, read_frames(work / name)), "seconds": taken})


if __name__ == "__main__":
    main()
