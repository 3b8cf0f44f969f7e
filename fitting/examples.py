"""Step 2: keeps what the network sees of three frames of each shot, with the truth."""

import cv2
import numpy as np
from arrays import Random
from numpy.typing import NDArray
from scenes import LENGTH, SIDE
from shots import FAST_WEATHER, UNSURE, Shot, Truth, truth_of
from tool import Tool, on_every_shot

PLANES = 12
COLOUR_CHANGE, EXCESS = 8, 10
"""The planes of the difference from the witnesses, in colour and in luma."""
type Example = NDArray[np.int8]
"""(the planes of one frame and then its lesson, row, column)"""
COST_UNIT = 40
"""A lesson is this times the root of what a mistake at the pixel costs. It is positive on dirt."""


def lesson(planes: Example, depth: Truth) -> NDArray[np.int8]:
    """A speck counts for more than its area and a blotch for less, and clean picture for the harm that its repair would
    do, which is about its distance from the witnesses. Rain and the like are for the judge to tell from dirt."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats((depth > 0).astype(np.uint8))
    dirt = np.clip((60 / np.maximum(stats[:, cv2.CC_STAT_AREA], 1)) ** 0.5, 0.2, 2)[labels] * np.clip(
        depth / 16, 0.4, 1.5
    )
    harm = np.abs(planes[1].astype(np.float32) + planes[2]) / 2
    cost = np.select([depth > 0, depth == UNSURE, depth == FAST_WEATHER], [dirt, 0.02, 0], 0.6 + (harm / 50) ** 2)
    return np.asarray(np.rint(np.where(depth > 0, COST_UNIT, -COST_UNIT) * np.sqrt(cost)), np.int8)


def examples(rng: Random, shot: Shot, tool: Tool) -> list[Example]:
    """They are mostly from the middle of the shot, which is sometimes cut down to three frames."""
    if rng.random() < 0.03:
        shot, wanted = shot[2:5], [0, 1, 2]
    else:
        wanted = sorted(map(int, rng.choice(LENGTH, 3, False, (0.05, 0.04, 0.28, 0.26, 0.28, 0.04, 0.05))))
    # Large scans have their motion found on a coarser level than small ones.
    halvings = 2 if rng.random() < 0.3 else 1
    tool.send(shot[..., :3], sum(1 << at for at in wanted), (SIDE >> halvings) ** 2)
    planes = tool.receive(len(wanted) * PLANES * SIDE * SIDE, np.int8).reshape(-1, PLANES, SIDE, SIDE)
    lessons = [lesson(*frame) for frame in zip(planes, truth_of(shot)[wanted], strict=True)]
    return [np.concatenate([planes, np.stack(lessons)[:, None]], 1)]


if __name__ == "__main__":
    on_every_shot("planes", examples, __doc__)
