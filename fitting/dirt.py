"""Dirt of many kinds, laid on a picture."""

import json
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from arrays import Outline, Picture, Plane, Random, between, blurred, cloud, floats


def read_outlines(path: Path) -> list[Outline]:
    return [np.array(points, np.float32).reshape(-1, 2) for points in json.loads(path.read_text())]


def _turned(rng: Random, points: Outline) -> Outline:
    angle = rng.uniform(0, 2 * np.pi)
    return floats((points - points.mean(0)) @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def _ragged(rng: Random, radius: float) -> Outline:
    angle, rough = np.linspace(0, 2 * np.pi, 40, endpoint=False), rng.uniform(0.1, 0.5)
    wobble = sum(rng.normal(0, rough / n) * np.cos(n * angle + rng.uniform(0, 7)) for n in range(2, 12))
    return floats(np.c_[np.cos(angle), np.sin(angle)] * (radius * np.exp(wobble + 0 * angle))[:, None])


def _hair(rng: Random, length: float) -> Outline:
    heading = np.cumsum(rng.normal(rng.normal(0, 0.05), rng.uniform(0, 0.25), 24))
    return floats(np.cumsum(np.c_[np.cos(heading), np.sin(heading)] * length / 24, 0))


def _drawn(points: Outline, thickness: float | None, soft: float) -> Plane:
    """The cover of a filled outline, or of a line of some thickness."""
    points = points - points.min(0) + 3 * soft + 2 + (thickness or 0)
    side = int(points.max() + 3 * soft + 3 + (thickness or 0))
    fine = 4 if side < 80 else 2
    canvas, corners = np.zeros((side * fine, side * fine), np.uint8), [(points * fine).astype(np.int32)]
    if thickness is None:
        cv2.fillPoly(canvas, corners, 255)
    else:
        cv2.polylines(canvas, corners, False, 255, max(round(thickness * fine), 1))
    return blurred(floats(cv2.resize(canvas, (side, side), interpolation=cv2.INTER_AREA)) / 255, soft)


@dataclass
class Dirt:
    """The dirt of one shot."""

    outlines: list[Outline]
    lifted: list[Plane]
    specks: float
    blotches: float
    size: float
    soft: float
    bright: float

    @staticmethod
    def draw(rng: Random, outlines: list[Outline], lifted: list[Plane]) -> "Dirt":
        blotches = between(rng, 0.3, 14) * (rng.random() < 0.3)
        size, bright = between(rng, 0.25, 0.9), float(rng.choice([0.1, 0.5, 0.5, 0.9]))
        return Dirt(outlines, lifted, between(rng, 8, 55), blotches, size, between(rng, 0.35, 1.0), bright)

    def _speck(self, rng: Random) -> Plane:
        kind, soft = rng.random(), self.soft * (1 if rng.random() < 0.85 else rng.uniform(1.5, 3.5))
        if kind < 0.08:
            return _drawn(_turned(rng, _hair(rng, between(rng, 10, 110))), between(rng, 0.6, 2.6), soft)
        if kind < 0.25 or not self.outlines:
            return _drawn(_turned(rng, _ragged(rng, between(rng, 0.8, 5))), None, soft)
        outline = self.outlines[rng.integers(len(self.outlines))]
        return _drawn(_turned(rng, outline) * self.size * between(rng, 0.7, 1.4), None, soft)

    def _blotch(self, rng: Random) -> Plane:
        radius = between(rng, 4, 36)
        cover = _drawn(_ragged(rng, radius), None, self.soft if rng.random() < 0.7 else rng.uniform(1, radius / 4 + 1))
        mottle, cell = (0.5, between(rng, 2, 5)) if rng.random() < 0.15 else (rng.uniform(0, 0.25), between(rng, 4, 16))
        return floats(cover * np.clip(1 + mottle * cloud(rng, len(cover), cell), 0.25, 1.2))

    def laid_on(self, rng: Random, clean: Picture) -> Picture:
        picture = clean.copy()
        for is_blotch in [False] * rng.poisson(self.specks) + [True] * rng.poisson(self.blotches):
            is_real = not is_blotch and bool(self.lifted) and rng.random() < 0.15
            if is_real:
                stamp = np.rot90(self.lifted[rng.integers(len(self.lifted))], rng.integers(4)) * rng.uniform(0.8, 1.8)
            else:
                stamp = self._blotch(rng) if is_blotch else self._speck(rng)
            x, y = rng.integers(len(picture), size=2) - len(stamp) // 2
            under = picture[max(y, 0) : y + len(stamp), max(x, 0) : x + len(stamp)]
            stamp = stamp[max(-y, 0) :, max(-x, 0) :][: under.shape[0], : under.shape[1], None]
            if is_real:
                under[:] = np.clip(under + stamp, 0, 255)
                continue
            shade = rng.uniform(205, 255) if rng.random() < self.bright else rng.uniform(0, 45)
            colour = np.clip(shade + rng.normal(0, 70 if rng.random() < 0.05 else 0, 3), 0, 255)
            opacity = min(rng.uniform(0.3, 1.3) if is_blotch else rng.uniform(0.18, 1.1), 1)
            under += (floats(colour) - under) * np.minimum(stamp * opacity, 1)
        return picture
