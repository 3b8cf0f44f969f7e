#!/usr/bin/env python3
"""Lays dust on clean videos, and measures how much of the harm that cleaning does is at the top of the review."""

import argparse
import json
import math
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import wear
from cases import read_frames, write_frames
from product import run
from shots import read_clip

SHARES = (0.02, 0.05, 0.1)


@dataclass
class Row:
    confidence: int
    harmed: int
    """The clean pixels that it changed visibly, as `shots.py` counts them."""


def rows(clip: Path, outlines: list[wear.Outline], binary: Path) -> list[Row]:
    truth = wear.grain(read_clip(clip, 16), 3)
    worn = wear.dust(truth, outlines)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        write_frames(work / "in", worn)
        run(binary, "detect", work / "in", "-o", work / "reel.ron")
        run(binary, "restore", work / "reel.ron", "-o", work / "out")
        listed = subprocess.run([binary, "review", work / "reel.ron", "--all", "--json"], stdout=subprocess.PIPE, check=True)
        out = read_frames(work / "out")
    harm = []
    for true, before, after in zip(truth.astype(np.float32), worn, out):
        far = cv2.dilate((np.abs(before - true).max(2) > 2).astype(np.uint8), np.ones((7, 7), np.uint8)) == 0
        harm.append(far & (np.abs(cv2.GaussianBlur(after - true, (0, 0), 0.8)).max(2) > 20))
    found = []
    for row in json.loads(listed.stdout)["rows"]:
        harmed = 0
        for spot in row["spots"]:
            box = harm[spot["frame"]][spot["y"] :, spot["x"] :][: spot["height"], : spot["width"]]
            runs = [int(count) for count in spot["pixels"].split(":")[1].split()]
            inside = np.repeat(np.arange(len(runs)) % 2 == 1, runs)
            harmed += int(box.ravel()[: len(inside)][inside].sum())
        found.append(Row(row["confidence"], harmed))
    return found


def show(name: str, listed: list[Row]) -> None:
    harmed = np.cumsum([row.harmed for row in listed])
    firsts = (f"{harmed[math.ceil(share * len(listed)) - 1] / max(harmed[-1], 1):4.0%} in the first {share:.0%}" for share in SHARES)
    doubtful = np.mean([row.confidence < 80 for row in listed])
    wrongly_sure = np.mean([row.harmed > 0 for row in listed if row.confidence >= 80])
    print(f"{name:<12} {len(listed):5} rows, {doubtful:3.0%} doubtful; of {harmed[-1]:4} harmed pixels", *firsts, end="; ")
    print(f"{wrongly_sure:.2%} of the sure rows do harm", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+", type=Path, help="clean videos")
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--outlines", type=Path, required=True, help="as fitting/shots.py takes them")
    args = parser.parse_args()
    outlines, together = wear.read_outlines(args.outlines), list[Row]()
    for clip in args.clips:
        own = rows(clip, outlines, args.binary)
        show(clip.stem, own)
        together += own
    show("as one reel", sorted(together, key=lambda row: row.confidence))


if __name__ == "__main__":
    main()
