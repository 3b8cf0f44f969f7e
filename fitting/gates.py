#!/usr/bin/env python3
"""Fits the gates of `crates/solve/src/gate.rs` on clean videos. See docs/reference/network.md."""

import argparse
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import cv2
import numpy as np
from numpy.typing import NDArray

Frames = NDArray[np.uint8]
Floats = NDArray[np.float32]

HIDDEN = 32
WIDTH, HEIGHT = 256, 176
"""Of an example."""
PIXELS = 2000
"""Drawn from each example."""
RUN = 13
"""Frames in a row that an example may choose from."""


@dataclass
class Example:
    """What `fitting/choices` is asked."""

    task: int
    """0 to deinterlace, 1 for a frame between others, or else the factor to enlarge by."""
    frames: Frames
    which: int
    time: float = 0
    lead: float = 0


def runs(video: Path, count: int) -> list[Frames]:
    """Runs of frames from the start of a video, at most 960 pixels wide. Those with the most change are taken."""
    capture, found = cv2.VideoCapture(str(video)), list[Frames]()
    while len(found) < 4 * count:
        read = [capture.read() for _ in range(RUN)]
        if not read[-1][0]:
            break
        scale = min(1.0, 960 / read[0][1].shape[1])
        found.append(np.stack([cv2.resize(f, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) for _, f in read]))
    changes = [np.abs(np.diff(run[:, ::8, ::8].astype(np.float32), axis=0)).mean((1, 2, 3)) for run in found]
    without_cuts = [at for at, change in enumerate(changes) if change.max() < 4 * np.median(change) + 2]
    return [found[at] for at in sorted(without_cuts, key=lambda at: -changes[at].mean())[:count]]


def filmed(run: Frames, rng: np.random.Generator) -> Frames:
    """A part of a run through another camera: smaller, often aliased, perhaps moving, flickering, grainy or without colour."""
    if rng.random() < 0.5:
        run = run[::-1]
    if rng.random() < 0.25:
        run = run.transpose(0, 2, 1, 3)
    height, width = run.shape[1:3]
    most = min(width / WIDTH, height / HEIGHT)
    zoom = min(most, rng.uniform(1.0, 3.2))
    room = np.array([width - zoom * WIDTH, height - zoom * HEIGHT])
    busy = cv2.absdiff(np.ascontiguousarray(run[4]), np.ascontiguousarray(run[8]))
    corners = (rng.random((3, 2)) * room).astype(int)
    corner = max(corners, key=lambda at: busy[at[1] :, at[0] :][: int(zoom * HEIGHT), : int(zoom * WIDTH)].mean())
    speed = rng.choice([0, 0.15, 0.6, 2.0])
    steps = rng.normal(0, speed, 3) + np.cumsum(rng.normal(0, rng.choice([0.03, 0.1, 0.25]) * speed, (RUN, 3)), 0)
    times = np.arange(RUN)[:, None] - RUN // 2
    steps += times * rng.normal(0, rng.choice([0, 0, 0.2]) * speed, 3)
    path = np.cumsum(steps, 0) - np.cumsum(steps, 0)[RUN // 2]
    swell = rng.choice([0, 0, 0, 8]) * np.sin(times / rng.uniform(2, 5) + rng.uniform(0, 7))
    light = swell + rng.choice([0, 0, 0, 0, 2]) * rng.standard_normal((RUN, 1))
    blur, grain, gain = zoom * rng.uniform(0.05, 0.45), rng.choice([0, 0, 0, 0, 1.5, 4]), rng.uniform(0.8, 1.5)
    is_grey, frames = rng.random() < 0.15, []
    for frame, (across, down, turn), more in zip(run, path, light):
        place = zoom * np.array([[1, -turn / 600, across], [turn / 600, 1, down]]) + np.c_[np.zeros((2, 2)), corner]
        soft = cv2.GaussianBlur(np.ascontiguousarray(frame), (0, 0), blur)
        flags = cv2.INTER_LANCZOS4 | cv2.WARP_INVERSE_MAP
        seen = cv2.warpAffine(soft, place, (WIDTH, HEIGHT), flags=flags, borderMode=cv2.BORDER_REFLECT).astype(np.float32)
        seen = seen.mean(2, keepdims=True).repeat(3, 2) if is_grey else seen
        frames.append((seen - 110) * gain + 110 + more + grain * rng.standard_normal((HEIGHT, WIDTH, 1), np.float32))
    return np.clip(np.rint(frames), 0, 255).astype(np.uint8)


def captioned(frames: Frames, rng: np.random.Generator) -> Frames:
    """With two lines of letters that stand still, on a box that dims the picture by any amount."""
    ink, box = np.zeros((2, HEIGHT, WIDTH), np.uint8)
    for _ in range(2):
        text, scale = "".join(map(chr, rng.integers(48, 123, 16))), rng.uniform(0.3, 0.8)
        x, y = int(rng.integers(WIDTH // 2)), int(rng.integers(20, HEIGHT))
        cv2.putText(ink, text, (x, y), cv2.FONT_HERSHEY_SIMPLEX, scale, (255,), 1, cv2.LINE_AA)
        box[max(0, y - int(30 * scale)) : y + 4, x : x + int(300 * scale)] = 1
    cover = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.2, 0.7))[..., None] / 255
    behind = frames * (1 - rng.choice([0, 0.6, 1]) * box[..., None])
    return np.rint(behind + cover * (rng.uniform(170, 255, 3) - behind)).astype(np.uint8)


def interlaced(frames: Frames, rng: np.random.Generator) -> Example:
    return within_a_shot(0, captioned(frames, rng) if rng.random() < 0.12 else frames, rng)


def within_a_shot(task: int, frames: Frames, rng: np.random.Generator) -> Example:
    """Some frames lie at the end of theirs."""
    before, after = rng.choice([3, 4] * 5 + [0, 1]), rng.choice([3] * 10 + [0, 1])
    return Example(task, frames[6 - before : 7 + after], int(before))


def with_a_gap(frames: Frames, rng: np.random.Generator) -> Example:
    span = int(rng.choice([2, 2, 2, 3, 4]))
    lead, step, start = int(rng.choice([span, span, 1])), int(rng.integers(1, span)), 4
    chosen = frames[[start + step, start, start + span, start - lead, start + span + lead]]
    return Example(1, chosen, int(rng.choice([3] * 7 + [0, 1, 2])), step / span, lead / span)


def small(frames: Frames, rng: np.random.Generator) -> Example:
    example = within_a_shot(0, frames, rng)
    return Example(int(rng.choice([2, 2, 2, 3, 4])), example.frames, example.which)


TASKS: dict[str, Callable[[Frames, np.random.Generator], Example]] = {
    "deinterlace": interlaced,
    "between": with_a_gap,
    "enlarge": small,
}


@dataclass
class Samples:
    """Pixels: their measures, their corrections, and what the base lacks."""

    measures: Floats
    corrections: Floats
    lack: Floats


def ask(example: Example, questions: IO[bytes], answers: IO[bytes]) -> Samples:
    """The errors are scaled, so that an example counts much as it would in decibels."""
    head = [example.task, len(example.frames), WIDTH, HEIGHT, PIXELS, example.which, 1000 * example.time, 1000 * example.lead]
    questions.write(np.array(head, "<u4").tobytes() + example.frames.tobytes())
    questions.flush()
    measures, corrections = np.frombuffer(answers.read(8), "<f4").astype(int)
    rows = np.frombuffer(answers.read(4 * PIXELS * (measures + corrections + 1)), "<f4").reshape(PIXELS, -1)
    scale = np.float32(1 / np.sqrt(np.mean(rows[:, -1] ** 2) + 5e-5))
    return Samples(rows[:, :measures], scale * rows[:, measures:-1], scale * rows[:, -1])


def fit(examples: Sequence[Samples], steps: int, rng: np.random.Generator) -> list[Floats]:
    """Each layer, with its biases as the first row. Adam, on squared errors with the largest counted less."""
    measures, corrections, lack = (np.concatenate(part) for part in zip(*(vars(it).values() for it in examples)))
    centre = measures.mean(0)
    measures -= centre
    sizes = [measures.shape[1], HIDDEN, HIDDEN, corrections.shape[1]]
    layers = [rng.normal(0, a**-0.5, (a + 1, b)).astype(np.float32) for a, b in zip(sizes, sizes[1:])]
    layers[-1] *= 0.02
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    for step in range(1, steps + 1):
        chosen = rng.integers(len(lack), size=1024)
        inputs, offered = [measures[chosen]], corrections[chosen]
        for layer in layers[:-1]:
            inputs.append(np.maximum(inputs[-1] @ layer[1:] + layer[0], 0))
        weights = inputs[-1] @ layers[-1][1:] + layers[-1][0]
        error = (weights * offered).sum(1) - lack[chosen]
        slope = (error / np.sqrt(1 + (error / 2) ** 2))[:, None] * offered + np.float32(2e-4) * weights
        rate = np.float32(0.006 * min(step / 200, 1 - step / steps + 0.005))
        for layer, given, mean, square in reversed(list(zip(layers, inputs, means, squares))):
            gradient = np.vstack([slope.sum(0), given.T @ slope])
            slope = (slope @ layer[1:].T) * (given > 0)
            mean += 0.1 * (gradient - mean)
            square += max(0.005, 1 / step) * (gradient**2 - square)
            layer -= rate * (mean / (np.sqrt(square) + 1e-8) + np.float32(0.02) * layer)
    layers[0][0] -= centre @ layers[0][1:]
    return layers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("videos", nargs="+", type=Path)
    parser.add_argument("--choices", type=Path, required=True, help="the program built from fitting/choices")
    parser.add_argument("--examples", type=int, default=600)
    parser.add_argument("--steps", type=int, default=30_000)
    args = parser.parse_args()
    rng, examples = np.random.default_rng(1), list[Samples]()
    with subprocess.Popen([args.choices], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as program:
        assert program.stdin and program.stdout
        for video in args.videos:
            found = runs(video, 6)
            for at in range(args.examples // len(args.videos)):
                example = TASKS[args.task](filmed(found[at % len(found)], rng), rng)
                examples.append(ask(example, program.stdin, program.stdout))
    fours = [layer[:, at : at + 4].ravel() for layer in fit(examples, args.steps, rng) for at in range(0, layer.shape[1], 4)]
    np.concatenate(fours).astype("<f4").tofile(Path(__file__).parents[1] / "assets" / f"{args.task}.weights")


if __name__ == "__main__":
    main()
