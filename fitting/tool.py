"""Runs the program's own code on worn shots, through `fitting/planes`."""

import subprocess
from pathlib import Path

import numpy as np
from arrays import Footage
from numpy.typing import NDArray


class Tool(subprocess.Popen[bytes]):
    def __init__(self, task: str) -> None:
        manifest = Path(__file__).parent / "planes/Cargo.toml"
        command = ["cargo", "run", "--quiet", "--release", "--manifest-path", str(manifest), "--", task]
        super().__init__(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def send(self, frames: Footage, *settings: int) -> None:
        assert self.stdin
        count, height, width, _ = frames.shape
        self.stdin.write(np.array([count, width, height, *settings], "<u4").tobytes() + frames.tobytes())
        self.stdin.flush()

    def receive[T: np.generic](self, count: int, kind: type[T]) -> NDArray[T]:
        assert self.stdout
        return np.frombuffer(self.stdout.read(count * np.dtype(kind).itemsize), kind)
