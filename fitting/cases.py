"""Step 4: has the fitted network look at worn shots, and keeps each suspect's clues with what its repair would do."""

import cv2
import numpy as np
from arrays import Plane, Random, blurred, floats, grown
from numpy.typing import NDArray
from scenes import SIDE
from shots import SLOW_WEATHER, UNSURE, Shot, Truth, truth_of
from tool import Tool, on_every_shot

from examples import COLOUR_CHANGE, EXCESS, PLANES, Example

type Cases = NDArray[np.float32]
"""(suspect, its outcomes and then its clues)"""
OUTCOMES = 7
"""The specks that a repair would remove, and their pixels; the pixels of picture that it would visibly change, and all
that it would; the shares of its change that are weather, and unsure; and how near the shot's end it is."""
VISIBLE = 50
"""A difference of 20 levels, as the planes have it."""


def _effects(truth: Truth, planes: Example) -> list[Plane]:
    """What the repair of each pixel adds to the outcomes."""
    depth = floats(np.maximum(truth, 0))
    _, specks = cv2.connectedComponents((truth > 0).astype(np.uint8))
    energy = np.bincount(specks.ravel(), (depth**2).ravel()) + 1e-6
    plainness = np.clip(np.bincount(specks.ravel(), (depth * depth * depth).ravel()) / energy / 16, 0.3, 1)
    change = np.maximum(
        np.abs(blurred(floats(planes[EXCESS]), 0.8)), 0.75 * blurred(floats(planes[COLOUR_CHANGE]), 0.8)
    )
    seen = np.clip((change - VISIBLE) / 20 + 0.5, 0, 1)
    is_picture = ~grown(truth > 0, 2) & (truth != UNSURE)
    parts = (depth**2 * (plainness / energy)[specks], np.minimum(depth / 25, 1), seen * is_picture, seen)
    return [
        floats(part) for part in (*parts, change**2 * (truth <= SLOW_WEATHER), change**2 * (truth == UNSURE), change**2)
    ]


def cases(rng: Random, shot: Shot, tool: Tool) -> list[Cases]:
    if rng.random() < 0.04:
        shot = shot[: rng.integers(3, 5)]
    tool.send(shot[..., :3], 2 ** len(shot) - 1, (SIDE >> (2 if rng.random() < 0.25 else 1)) ** 2)
    planes, found = tool.receive(len(shot) * PLANES * SIDE * SIDE, np.int8).reshape(-1, PLANES, SIDE, SIDE), []
    for at, (truth, seen) in enumerate(zip(truth_of(shot), planes, strict=True)):
        count, area, length = tool.receive(3, np.uint32).tolist()
        (suspects, places), clues = tool.receive(2 * area, np.uint32).reshape(-1, 2).T, tool.receive(length, np.float32)
        if count:
            *sums, weather, unsure, whole = (np.bincount(suspects, it.ravel()[places]) for it in _effects(truth, seen))
            from_end = np.full(count, min(at, len(shot) - 1 - at))
            found.append(
                floats(np.c_[*sums, weather / (whole + 1), unsure / (whole + 1), from_end, clues.reshape(count, -1)])
            )
    return found


if __name__ == "__main__":
    on_every_shot("spots", cases, __doc__)
