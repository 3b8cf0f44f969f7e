"""Runs the program's own code on worn shots, through `fitting/planes`."""

import argparse
import os
import subprocess
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from arrays import Footage, Random
from numpy.typing import NDArray
from shots import Shot

type Work[T: np.generic] = Callable[[Random, Shot, "Tool"], list[NDArray[T]]]


class Tool(subprocess.Popen[bytes]):
    def __init__(self, task: str) -> None:
        manifest = Path(__file__).parent / "planes/Cargo.toml"
        command = ["cargo", "run", "--quiet", "--release", "--manifest-path", str(manifest), "--", task]
        alone = os.environ | {"RAYON_NUM_THREADS": "1"}
        super().__init__(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=alone)

    def send(self, frames: Footage, *settings: int) -> None:
        assert self.stdin
        count, height, width, _ = frames.shape
        self.stdin.write(np.array([count, width, height, *settings], "<u4").tobytes() + frames.tobytes())
        self.stdin.flush()

    def receive[T: np.generic](self, count: int, kind: type[T]) -> NDArray[T]:
        assert self.stdout
        return np.frombuffer(self.stdout.read(count * np.dtype(kind).itemsize), kind)


def _through[T: np.generic](task: str, work: Work[T], output: Path, path: Path) -> None:
    rng = np.random.default_rng(list(path.name.encode()))
    with Tool(task) as tool:
        np.save(output / path.name, np.concatenate([it for shot in np.load(path) for it in work(rng, shot, tool)]))


def on_every_shot[T: np.generic](task: str, work: Work[T], description: str | None) -> None:
    """The command line of a script that makes a file of rows from each file of shots."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("shots", nargs="+", type=Path, help="files from shots.py")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder for the results")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    largest_first = sorted(args.shots, key=lambda path: -path.stat().st_size)
    with ProcessPoolExecutor(initializer=cv2.setNumThreads, initargs=(1,)) as pool:
        list(pool.map(partial(_through, task, work, args.output), largest_first))
