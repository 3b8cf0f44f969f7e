"""Runs the Reelmend binary."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from cases import read_frames, write_frames

Row = dict[str, str | float]


def run(binary: Path, *arguments: object) -> float:
    """The seconds that one command takes."""
    start = time.perf_counter()
    done = subprocess.run([binary, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{arguments[0]} failed: {' '.join(done.stderr.split())[-300:]}")
    return time.perf_counter() - start


def restored(binary: Path, frames: np.ndarray, masks: np.ndarray, *options: object) -> tuple[np.ndarray, float]:
    """The frames that `restore` writes, and its time."""
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        write_frames(work / "in", frames)
        write_frames(work / "masks", masks.astype(np.uint8) * 255)
        seconds = run(binary, "restore", work / "in", "--mask", work / "masks", "-o", work / "out", *options)
        return read_frames(work / "out"), seconds
