"""Small things of the picture that look like dirt: rain, snow, sparks, birds, missiles and glints."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from arrays import Picture, Planes, Random, between, blurred, cloud, floats, lay, stroke
from numpy.typing import NDArray
from scenes import LENGTH, MIDDLE, SIDE

type Canvases = NDArray[np.uint8]
"""(frame, row, column), in 255ths of full cover"""
type Points = NDArray[np.float64]
"""(thing, x and y), in pixels"""

SLOW = 6
"""What moves fewer pixels a frame than this can be told from dirt by its own surroundings."""


@dataclass
class Weather:
    cover: Planes
    is_slow: bool


def _blank() -> Canvases:
    return np.zeros((LENGTH, SIDE, SIDE), np.uint8)


def _heading(angle: float) -> NDArray[np.float64]:
    return np.array([np.sin(angle), np.cos(angle)])


def _flight(rng: Random, speeds: Points, *, width: float, shutter: float, jolt: float, flutter: float) -> Canvases:
    """Things that keep their speeds but for gravity and a `jolt`. The `shutter` draws them out, and they `flutter`."""
    canvases, margin = _blank(), min(2 * float(np.abs(speeds).mean()), 60)
    pull, weave = rng.normal((0, 0.03), 0.02) * np.abs(speeds).mean(), rng.normal(0, between(rng, 0.1, 1), (LENGTH, 2))
    for speed in speeds:
        steps = speed + np.cumsum(pull + rng.normal(0, jolt, (LENGTH, 2)), 0) - MIDDLE * pull
        path = np.cumsum(steps, 0) + weave
        path += rng.uniform(-margin, SIDE + margin, 2) - path[MIDDLE]
        level, own, beat = rng.uniform(120, 255), width * between(rng, 0.6, 1.6), rng.uniform(0.7, 2.5)
        for k, (canvas, place, step) in enumerate(zip(canvases, path, steps, strict=True)):
            stroke(
                canvas,
                np.stack([place, place + shutter * step]),
                level * rng.uniform(1 - flutter / 2, 1),
                max(round(own), 1),
            )
            if flutter > 0.5:
                lift = 2.2 * own * np.sin(beat * k + level)
                stroke(
                    canvas,
                    place + np.array([[-2.5 * own, lift], [0, 0], [2.5 * own, lift]]),
                    level,
                    max(int(own / 2), 1),
                )
    return canvases


def _rain(rng: Random) -> tuple[Canvases, float]:
    """Each streak shows in one frame."""
    canvases, count, length = _blank(), between(rng, 7, 150), between(rng, 7, 70)
    slant, gusts, width = (
        rng.normal(0, rng.choice([0.07, 0.4], p=(0.35, 0.65))),
        between(rng, 0.008, 0.09),
        int(rng.choice([1, 1, 1, 2, 3])),
    )
    for canvas in canvases:
        for start in rng.uniform(-length / 2, SIDE, (rng.poisson(min(count, 3000 / length / width)), 2)):
            streak = length * between(rng, 0.6, 1.5) * _heading(rng.normal(slant, gusts))
            stroke(canvas, np.stack([start, start + streak]), rng.uniform(100, 255), width)
    return canvases, np.inf


def _snow(rng: Random) -> tuple[Canvases, float]:
    count, pace = int(between(rng, 10, 220)), between(rng, 2, 26)
    speeds = pace * np.exp(rng.normal(0, rng.uniform(0.05, 0.35), (count, 1))) * _heading(rng.normal(0, 0.5))
    speeds += rng.normal(0, pace * rng.uniform(0.03, 0.3), (count, 2))
    jolt, shutter = between(rng, 0.1, 0.9), rng.uniform(0, 0.5) * (rng.random() < 0.6)
    return _flight(rng, speeds, width=between(rng, 1, 4), shutter=shutter, jolt=jolt, flutter=rng.uniform(0, 0.3)), pace


def _sparks(rng: Random) -> tuple[Canvases, float]:
    count, pace, aim, fan = int(between(rng, 4, 60)), between(rng, 5, 30), rng.uniform(0, 7), between(rng, 0.2, 3)
    speeds = np.stack([pace * between(rng, 0.5, 1.5) * _heading(rng.normal(aim, fan)) for _ in range(count)])
    return _flight(rng, speeds, width=between(rng, 0.8, 2), shutter=rng.uniform(0.2, 0.6), jolt=0.4, flutter=0.45), pace


def _birds(rng: Random) -> tuple[Canvases, float]:
    count, pace = int(between(rng, 1, 25)), between(rng, 2, 22)
    speeds = rng.normal(pace * _heading(rng.normal(1.6, 0.4)), pace * between(rng, 0.05, 0.5), (count, 2))
    return _flight(rng, speeds, width=between(rng, 1, 4), shutter=0.1, jolt=0.35, flutter=0.6), pace


def _missiles(rng: Random) -> tuple[Canvases, float]:
    """Balls and stones, or arrows."""
    count, pace, is_round = int(between(rng, 1, 16)), between(rng, 6, 48), rng.random() < 0.65
    speeds = rng.normal(pace * _heading(rng.uniform(0, 7)), pace * between(rng, 0.08, 0.6), (count, 2))
    width, shutter = (between(rng, 2, 16), between(rng, 0.01, 0.4)) if is_round else (1.2, rng.uniform(0.3, 0.9))
    return _flight(rng, speeds, width=width, shutter=shutter, jolt=0.2, flutter=0), pace


FLYING: list[tuple[Callable[[Random], tuple[Canvases, float]], float]] = [
    (_rain, 0.9), (_rain, 0.9), (_snow, 0.92), (_snow, 0.92), (_sparks, 1), (_birds, 0.15), *[(_missiles, 0.5)] * 4,
]  # fmt: skip
"""Each kind, and the chance that it is bright."""


def add_weather(rng: Random, pictures: list[Picture], only_missiles: bool) -> Weather:
    kind, bright = FLYING[-1 if only_missiles else rng.integers(len(FLYING))]
    (canvases, pace), soft, opacity = kind(rng), between(rng, 0.3, 1.3), min(between(rng, 0.35, 1.4), 1)
    shade = rng.uniform(200, 255) if rng.random() < bright else rng.uniform(0, 60)
    tints: dict[object, NDArray[np.float64]] = {
        _sparks: np.array([1, 0.8, 0.45]) * shade,
        _missiles: np.clip(rng.normal(shade, rng.choice([5, 90]), 3), 0, 255),
    }
    cover = np.stack([blurred(floats(canvas) / 255, soft) * opacity for canvas in canvases])
    for picture, own in zip(pictures, cover, strict=True):
        lay(picture, own, floats(tints.get(kind, np.full(3, shade))))
    return Weather(cover, pace < SLOW)


def add_glints(rng: Random, pictures: list[Picture]) -> None:
    """The picture's own small highlights flare up for a frame, as on a button, a jewel or water."""
    gain, cell, patch = between(rng, 1.5, 5), between(rng, 5, 30), cloud(rng, SIDE, 90) > rng.uniform(-1, 0.7)
    for picture in pictures:
        luma = blurred(floats(picture.mean(2)), 0.7)
        peaks = floats(cv2.morphologyEx(luma, cv2.MORPH_TOPHAT, np.ones((5, 5), np.uint8)))
        is_highlight = (peaks > 16) & (peaks == cv2.dilate(peaks, np.ones((9, 9), np.uint8))) & patch
        flares = floats(is_highlight * np.clip(cloud(rng, SIDE, cell) - 0.3, 0, 1) * np.minimum(peaks, 40))
        picture[:] = np.minimum(picture + 7 * gain * blurred(flares, 1.1)[..., None], 255)
