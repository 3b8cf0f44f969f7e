"""The arrays that the fitting passes around, and the random draws that it makes everywhere."""

import cv2
import numpy as np
from numpy.typing import NDArray

type Random = np.random.Generator
type Plane = NDArray[np.float32]
"""(row, column)"""
type Planes = NDArray[np.float32]
"""(frame, row, column)"""
type Flags = NDArray[np.bool_]
"""Shaped as a plane, or as planes."""
type Picture = NDArray[np.float32]
"""(row, column, channel), in levels of 255"""
type Footage = NDArray[np.uint8]
"""(frame, row, column, channel), in RGB"""
type Outline = NDArray[np.float32]
"""(point, x and y), in pixels of a 4K scan"""


def between(rng: Random, low: float, high: float) -> float:
    """A draw in which each doubling is as likely as any other."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def floats(values: NDArray[np.generic]) -> NDArray[np.float32]:
    return np.asarray(values, np.float32)


def blurred(values: NDArray[np.float32], sigma: float) -> NDArray[np.float32]:
    return floats(cv2.GaussianBlur(values, (0, 0), sigma))


def cloud(rng: Random, side: int, cell: float) -> Plane:
    """Smooth noise of about unit spread, with features `cell` pixels across."""
    count = int(side / cell) + 2
    return floats(
        cv2.resize(rng.standard_normal((count, count), np.float32), (side, side), interpolation=cv2.INTER_CUBIC)
    )


def grown(flags: Flags, radius: int) -> Flags:
    return np.asarray(cv2.dilate(flags.astype(np.uint8), np.ones((2 * radius + 1,) * 2, np.uint8)), np.bool_)


def lay(picture: Picture, cover: Plane, colour: Picture | float) -> None:
    picture += (colour - picture) * cover[..., None]


def stroke(canvas: NDArray[np.uint8], points: NDArray[np.floating], level: float, thickness: int = 1) -> None:
    """A line through some points, which may lie between the pixels."""
    cv2.polylines(canvas, [(16 * points).astype(np.int32)], False, int(level), thickness, cv2.LINE_AA, 4)
