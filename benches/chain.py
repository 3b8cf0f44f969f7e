#!/usr/bin/env python3
"""Times dust, scratches, stabilising and deflickering together on a worn 2K reel, and takes the peak of memory."""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
import wear
from cases import write_frames
from score import show
from shots import read_clip

SIZE = (2048, 1556)
OPTIONS = ["--mask-from", "auto", "--scratches", "--stabilise", "--deflicker"]
# So many frames are worn. A longer reel goes through them forwards and backwards, as one shot.
WORN = 24


def worn(clip: Path, outlines: list[wear.Outline]) -> np.ndarray:
    rng = np.random.default_rng(0)

    def weaving(frame: np.ndarray) -> np.ndarray:
        move = cv2.getRotationMatrix2D((SIZE[0] / 2, SIZE[1] / 2), rng.normal(0, 0.1), 1)
        move[:, 2] += rng.normal(0, (2, 4))
        large = cv2.resize(frame, SIZE, interpolation=cv2.INTER_CUBIC)
        return cv2.warpAffine(large, move, SIZE, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)

    frames = wear.grain(np.stack([weaving(frame) for frame in read_clip(clip, WORN, None)]), 3)
    return wear.flicker(wear.scratches(wear.dust(frames, outlines, 60)))


def measured(files: list[Path], length: int, binary: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        scan, there_and_back = Path(folder) / "scan", files + files[-2:0:-1]
        scan.mkdir()
        for index in range(length):
            os.link(there_and_back[index % len(there_and_back)], scan / f"{index:06}.png")
        start = time.perf_counter()
        command = ["time", "-f", "%M", binary, "restore", scan, "-o", Path(folder) / "out", *OPTIONS]
        kibibytes = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()[-1]
        return {"s a frame": (time.perf_counter() - start) / length, "GB": int(kibibytes) * 1024 / 1e9}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path, help="a clean video")
    parser.add_argument("--outlines", type=Path, required=True, help="for dust, as fitting/shots.py takes them")
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--frames", type=int, nargs="+", default=[WORN, 4 * WORN])
    parser.add_argument("--deep", action="store_true", help="16 bits a sample, and not 8")
    args = parser.parse_args()
    frames = worn(args.clip, wear.read_outlines(args.outlines))
    with tempfile.TemporaryDirectory() as folder:
        write_frames(Path(folder) / "worn", frames.astype(np.uint16) * 257 if args.deep else frames)
        files = sorted((Path(folder) / "worn").iterdir())
        for length in args.frames:
            show({"case": args.clip.stem, "by": f"{length} frames", **measured(files, length, args.binary)})


if __name__ == "__main__":
    main()
