"""Dirt of many kinds, laid on a picture."""

import json
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from arrays import Outline, Picture, Plane, Random, between, blurred, cloud, floats, lay, stroke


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


def _colony(rng: Random) -> Plane:
    """Threads of mould that wander out from one place, and fork."""
    reach, curl = between(rng, 7, 50), rng.uniform(0.1, 0.5)
    side = 2 * int(reach) + 12
    canvas, roots = np.zeros((side, side), np.uint8), [np.full(2, side / 2)]
    for _ in range(rng.integers(4, 24)):
        heading = rng.uniform(0, 7) + np.cumsum(rng.normal(0, curl, 10))
        root = roots[rng.integers(len(roots)) if rng.random() < 0.3 else 0]
        path = root + np.cumsum(np.c_[np.cos(heading), np.sin(heading)], 0) * reach * rng.uniform(0.04, 0.1)
        stroke(canvas, path, rng.uniform(110, 255))
        roots.append(path[3])
    return blurred(floats(canvas) / 255, between(rng, 0.4, 1.1))


def _line(rng: Random, side: int, length: float, width: float, slant: float) -> Plane:
    """A straight line somewhere in a picture, which is uneven along its length and may be broken."""
    rows, (x, y) = np.arange(side), rng.uniform(0, side, 2)
    knots = np.linspace(0, side, int(side / between(rng, 4, 60)) + 2)
    depth = np.clip(np.interp(rows, knots, rng.normal(1, rng.uniform(0.05, 0.6), len(knots))), 0, 1.3)
    depth *= np.clip((length / 2 - np.abs(rows - y)) / (1 + 0.1 * length), 0, 1)
    course = x + slant * (rows - y) + np.interp(rows, knots, rng.normal(0, 0.12 * width, len(knots)))
    across = floats((rows - course[:, None]) / width)
    return floats(depth[:, None] * np.exp(-np.minimum(across**2, 30) / 2))


@dataclass
class Dirt:
    """The dirt of one shot. Each count is the mean for a frame."""

    outlines: list[Outline]
    specks: float
    flecks: float
    smudges: float
    blotches: float
    scratches: float
    splices: float
    colonies: float
    size: float
    soft: float
    bright: float

    @staticmethod
    def draw(rng: Random, outlines: list[Outline], dirtiness: float) -> "Dirt":
        def count(share: float, low: float, high: float) -> float:
            """A cleaner film has fewer specks, but nearly as many of the rare kinds."""
            return float(dirtiness**share * between(rng, low, high) * (rng.random() < share))

        scratches = count(0.35, 0.4, 4)
        return Dirt(
            outlines,
            specks=count(0.9, 6, 45),
            flecks=count(0.6, 4, 30),
            smudges=count(0.4, 1, 9),
            blotches=count(0.3, 0.3, 14),
            scratches=scratches,
            splices=0.12 if scratches else 0,
            colonies=count(0.07, 1, 5),
            size=between(rng, 0.25, 1.1),
            soft=between(rng, 0.35, 1.1),
            bright=float(rng.choice([0.1, 0.5, 0.5, 0.9])),
        )

    def _speck(self, rng: Random) -> Plane:
        kind, soft = rng.random(), self.soft * (1 if rng.random() < 0.85 else rng.uniform(1.5, 3.5))
        if kind < 0.08:
            return _drawn(_turned(rng, _hair(rng, between(rng, 10, 110))), between(rng, 0.6, 2.6), soft)
        if kind < 0.25 or not self.outlines:
            return _drawn(_turned(rng, _ragged(rng, between(rng, 0.8, 5))), None, soft)
        outline = self.outlines[rng.integers(len(self.outlines))]
        return _drawn(_turned(rng, outline) * self.size * between(rng, 0.7, 1.4), None, soft)

    def _fleck(self, rng: Random) -> Plane:
        """What is left of the finest dirt in a print of a print: a soft dot or dash, or a few together."""
        canvas, spread = np.zeros((24, 24), np.uint8), between(rng, 0.1, 2.5)
        for _ in range(1 if rng.random() < 0.85 else rng.integers(2, 7)):
            centre, half = rng.uniform(8, 16, 2), rng.normal(0, spread, 2) * (rng.choice([0.1, 1]), 1)
            stroke(canvas, np.stack([centre - half, centre + half]), rng.uniform(140, 255))
        cover = blurred(floats(canvas), between(rng, 0.35, 1.2) if rng.random() < 0.85 else rng.uniform(1.2, 2.6))
        return floats(cover / max(cover.max(), 1))

    @staticmethod
    def _smudge(rng: Random) -> Plane:
        """A drying mark or a thumb's: faint, soft and mottled, and often drawn out."""
        radius = between(rng, 2, 13)
        cover = _drawn(
            _turned(rng, floats(_ragged(rng, radius) * (1, between(rng, 0.3, 1)))),
            None,
            between(rng, 0.8, 1 + radius / 3),
        )
        cover = floats(cover * np.clip(1 + rng.uniform(0, 0.7) * cloud(rng, len(cover), between(rng, 2, 8)), 0, 2))
        return floats(cover / max(cover.max(), 1e-3))

    def _blotch(self, rng: Random) -> Plane:
        radius = between(rng, 4, 36) if rng.random() < 0.93 else rng.uniform(36, 75)
        cover = _drawn(_ragged(rng, radius), None, self.soft if rng.random() < 0.7 else rng.uniform(1, radius / 4 + 1))
        mottle, cell = (0.5, between(rng, 2, 5)) if rng.random() < 0.15 else (rng.uniform(0, 0.25), between(rng, 4, 16))
        return floats(cover * np.clip(1 + mottle * cloud(rng, len(cover), cell), 0.25, 1.2))

    def _shade(self, rng: Random) -> Picture:
        shade = rng.uniform(205, 255) if rng.random() < self.bright else rng.uniform(0, 45)
        return floats(np.clip(shade + rng.normal(0, rng.choice([0, 15, 70], p=(0.85, 0.1, 0.05)), 3), 0, 255))

    def laid_on(self, rng: Random, clean: Picture) -> Picture:
        picture, side = clean.copy(), len(clean)

        def somewhere(stamp: Plane) -> tuple[Picture, Plane]:
            x, y = rng.integers(side, size=2) - len(stamp) // 2
            under = picture[max(y, 0) : y + len(stamp), max(x, 0) : x + len(stamp)]
            return under, stamp[max(-y, 0) :, max(-x, 0) :][: under.shape[0], : under.shape[1]]

        for _ in range(rng.poisson(self.specks)):
            lay(*somewhere(self._speck(rng) * min(rng.uniform(0.18, 1.1), 1)), self._shade(rng))
        for _ in range(rng.poisson(self.colonies)):
            lay(*somewhere(_colony(rng) * rng.uniform(0.3, 0.9)), self._shade(rng))
        for faint in [self._fleck] * rng.poisson(self.flecks) + [self._smudge] * rng.poisson(self.smudges):
            under, cover = somewhere(faint(rng))
            under += cover[..., None] * between(rng, 13, 50) * (1 if rng.random() < self.bright else -1)
        for _ in range(rng.poisson(self.blotches)):
            (under, cover), shade = somewhere(self._blotch(rng)), self._shade(rng)
            if rng.random() < 0.15:
                # Lifted emulsion gathers at the rim of the hole.
                lay(under, floats(np.minimum(rng.uniform(1, 3) * blurred(cover, rng.uniform(1, 4)), 1)), 255 - shade)
            lay(under, floats(np.minimum(cover * min(rng.uniform(0.3, 1.4), 1.1), 1)), shade)
        for _ in range(rng.poisson(self.scratches)):
            slant = rng.normal(0, rng.choice([0.005, 0.04, 0.6], p=(0.6, 0.25, 0.15)))
            cover = _line(rng, side, between(rng, 12, 700), between(rng, 0.45, 1.5), slant)
            lay(picture, cover * between(rng, 0.12, 0.75), self._shade(rng))
        if rng.random() < self.splices:
            splice = _line(rng, side, 20 * side, between(rng, 0.6, 4), rng.normal(0, 0.01)).T
            lay(picture, floats(np.minimum(splice * between(rng, 0.2, 1.3), 1)), self._shade(rng))
        return floats(np.clip(picture, 0, 255))
