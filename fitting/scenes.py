"""Short clean shots to lay dirt on, with all in them that is easily taken for dirt and is not."""

from pathlib import Path

import cv2
import numpy as np
from arrays import Flags, Footage, Picture, Random, between, blurred, cloud, floats, lay, stroke
from numpy.typing import NDArray

SIDE = 256
LENGTH = 7
MIDDLE = LENGTH // 2
MOST_FRAMES = 320


def read_frames(path: Path) -> list[NDArray[np.uint8]]:
    """Those of a video or a folder, in RGB."""
    if path.is_dir():
        frames = [frame for name in sorted(path.iterdir()) if (frame := cv2.imread(str(name))) is not None]
    else:
        video, frames = cv2.VideoCapture(str(path)), []
        while (read := video.read())[0]:
            frames.append(read[1])
    if len(frames) < 3 * LENGTH:
        raise SystemExit(f"{path}: {len(frames)} frames could be read, and {3 * LENGTH} are needed")
    return [np.asarray(frame[..., ::-1], np.uint8) for frame in frames]


def read_footage(path: Path) -> Footage:
    """Of long footage, only the liveliest stretches are kept."""
    frames = read_frames(path)
    stretches = [frames[start : start + 40] for start in range(0, len(frames), 40)]
    change = [-float(cv2.absdiff(stretch[0], stretch[len(stretch) // 2]).mean()) for stretch in stretches]
    kept = sorted(np.argsort(change)[: MOST_FRAMES // 40])
    return np.stack([frame for index in kept for frame in stretches[index]])


def _frames(rng: Random, footage: Footage) -> Footage:
    """Frames with no cut between them, sometimes quickened or run backwards."""
    for _ in range(20):
        step = int(rng.choice([1, 1, 1, 1, 1, 2, 2, 3]))
        start = rng.integers(len(footage) - step * (LENGTH - 1))
        frames = footage[start : start + step * LENGTH : step][:: rng.choice([1, -1])]
        if np.abs(np.diff(frames[:, ::16, ::16].astype(np.int16), axis=0)).mean((1, 2, 3)).max() < 28:
            break
    return frames


def shot(rng: Random, footage: Footage) -> tuple[list[Picture], float]:
    """A crop, mostly where things move, under a camera that may pan, roll and weave; and its magnification."""
    frames = _frames(rng, footage)
    height, width = frames.shape[1:3]
    zoom = max(
        between(rng, 0.4, 1.9) if rng.random() < 0.88 else rng.uniform(1.9, 3.4), 1.05 * SIDE / min(height, width)
    )
    change = (
        np.abs(frames[MIDDLE - 1, ::8, ::8].astype(np.float32) - frames[MIDDLE + 1, ::8, ::8]).mean(2) ** 1.5 + 1e-3
    )
    row, column = np.unravel_index(rng.choice(change.size, p=(change / change.sum()).ravel()), change.shape)
    half = SIDE / zoom / 2
    centre = np.clip(8 * np.array([column, row]) + rng.normal(0, half / 3, 2), half, (width - half, height - half))
    pan = rng.normal(0, between(rng, 0.3, 14), 2) * (rng.random() < 0.5)
    weave, roll = between(rng, 0.2, 2.5) * (rng.random() < 0.5), rng.normal(0, 0.3) * (rng.random() < 0.3)
    left, top = np.maximum(centre - half - 48, 0).astype(int)
    pictures = []
    for k, frame in enumerate(frames):
        part = floats(frame[top : int(centre[1] + half + 48), left : int(centre[0] + half + 48)])
        if zoom < 0.8:
            part = blurred(part, 0.35 / zoom)
        move = cv2.getRotationMatrix2D((centre[0] - left, centre[1] - top), roll * k, zoom)
        move[:, 2] += SIDE / 2 - centre + (left, top) + pan * (k - MIDDLE) + rng.normal(0, weave, 2)
        warped = cv2.warpAffine(part, move, (SIDE, SIDE), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
        pictures.append(floats(warped))
    if rng.random() < 0.3:
        pictures = [np.ascontiguousarray(picture.transpose(1, 0, 2)) for picture in pictures]
    return pictures, zoom


def add_figures(rng: Random, pictures: list[Picture]) -> None:
    """Walkers with swinging limbs, and small things in flight, too quick for the motion to follow."""
    for _ in range(rng.integers(1, 5)):
        size, start = between(rng, 5, 45), rng.uniform(0, SIDE, 2)
        speed, smear = rng.normal(0, between(rng, 1.5, 13), 2), between(rng, 0.4, 1.6)
        colour = floats(rng.uniform(0, 255) + rng.normal(0, 35, 3) + 12 * cloud(rng, SIDE, 9)[..., None])
        limbs = rng.uniform((0, 0.2, 0.4, 0), (7, 0.9, 1.3, 7), (rng.integers(5), 4))
        body = max(rng.uniform(0.1, 0.3) * size, 1.2)
        for k, picture in enumerate(pictures):
            cover, centre = np.zeros((SIDE, SIDE), np.uint8), start + speed * (k - MIDDLE)
            cv2.circle(cover, (int(16 * centre[0]), int(16 * centre[1])), int(16 * body), 255, -1, cv2.LINE_AA, 4)
            for heading, swing, pace, phase in limbs:
                angles = heading + swing * np.sin(pace * k + phase) * np.array([1, 1.7])
                joints = centre + np.cumsum(np.r_[[[0, 0]], np.c_[np.cos(angles), np.sin(angles)] * size / 2], 0)
                stroke(cover, joints, 255, max(int(body * 0.7), 1))
            lay(picture, blurred(floats(cover) / 255, smear), colour)


def add_gate(rng: Random, pictures: list[Picture]) -> None:
    """The ragged, rounded edge of a gate, which weaves in its own way."""
    inset, corner = rng.uniform(-10, 26, 4), rng.uniform(2, 30)
    ragged, weave, soft = cloud(rng, SIDE, 14) * rng.uniform(0, 1.2), between(rng, 0.2, 2.5), between(rng, 0.6, 4)
    shade, rim = rng.uniform(0, 25) if rng.random() < 0.8 else rng.uniform(215, 255), rng.random() < 0.3
    y, x = np.mgrid[:SIDE, :SIDE].astype(np.float32)
    for picture in pictures:
        left, right, top, bottom = (
            inset + np.repeat(rng.normal(0, weave, 2), 2) * (1, -1, 1, -1) + rng.normal(0, weave / 3, 4)
        )
        across, down = np.maximum(left - x, x - SIDE + right) + corner, np.maximum(top - y, y - SIDE + bottom) + corner
        beyond = np.hypot(np.maximum(across, 0), np.maximum(down, 0)) - corner + ragged
        if rim:
            lay(picture, floats(0.7 * np.exp(-((beyond + 2) ** 2) / 3)), 255 - shade)
        lay(picture, floats(np.clip(0.5 + beyond / soft / 2, 0, 1)), shade)


def add_scratches(rng: Random, pictures: list[Picture]) -> Flags:
    """Lines that last from frame to frame. They are another detector's work, and bits of them are no dust."""
    is_level, scratched = rng.random() < 0.25, np.zeros((LENGTH, SIDE, SIDE), np.bool_)
    for _ in range(rng.integers(1, 4)):
        rows = np.arange(LENGTH * SIDE)
        sway = np.interp(rows, np.linspace(0, rows[-1], LENGTH), rng.normal(0, between(rng, 0.3, 3), LENGTH))
        depth = np.interp(rows, np.linspace(0, rows[-1], 24), rng.normal(1, 0.3, 24)) * rng.uniform(0.15, 0.7)
        across = (np.arange(SIDE) - rng.uniform(0, SIDE) - sway[:, None]) / between(rng, 0.5, 2)
        covers = floats(np.clip(depth[:, None] * np.exp(-(across**2) / 2), 0, 1)).reshape(LENGTH, SIDE, SIDE)
        shade, layers = rng.choice([10, 245]), np.eye(3)[rng.integers(3)] if rng.random() < 0.2 else np.ones(3)
        for picture, cover in zip(pictures, covers, strict=True):
            picture += (shade - picture) * (cover.T if is_level else cover)[..., None] * floats(layers)
        scratched |= (covers.transpose(0, 2, 1) if is_level else covers) > 0.02
    return scratched


def as_cartoon(rng: Random, pictures: list[Picture]) -> list[Picture]:
    """Flat colours within lines of ink, which are traced anew for each frame."""
    step, ink, weight = rng.uniform(30, 70), rng.uniform(0, 50), rng.uniform(1.2, 3)
    drawings = []
    for picture in pictures:
        soft = blurred(picture, 2.5)
        edges = cv2.Canny(np.clip(soft, 0, 255).astype(np.uint8), 25, 55)
        drawing = blurred(floats(50 + 0.8 * step * np.rint(soft / step)), 0.6)
        lay(drawing, floats(np.minimum(weight * blurred(floats(edges) / 255, 0.4 * weight), 1)), ink)
        drawings.append(drawing)
    return drawings


def add_dye(rng: Random, pictures: list[Picture]) -> None:
    """Colour put on by brush or stencil, which never falls twice on quite the same place."""
    for _ in range(rng.integers(2, 8)):
        place, size, stray = rng.uniform(0, SIDE, 2), between(rng, 3, 35), rng.uniform(0.5, 4)
        absorbs, soft = floats(rng.permutation([rng.uniform(0.3, 0.8), rng.uniform(0, 0.7), 0])), between(rng, 0.7, 3)
        for picture in pictures:
            dab, (x, y), (a, b) = (
                np.zeros((SIDE, SIDE), np.uint8),
                rng.normal(place, stray),
                size * rng.uniform(0.7, 1.4, 2),
            )
            cv2.ellipse(dab, ((x, y), (2 * a, 2 * b), rng.uniform(0, 180)), int(rng.uniform(130, 255)), -1)
            picture *= 1 - blurred(floats(dab) / 255, soft)[..., None] * absorbs


def graded(rng: Random, pictures: list[Picture]) -> list[Picture]:
    """Another stock and another print: grey, tinted or in other colours, and perhaps flickering and breathing."""
    kind, power = rng.random(), between(rng, 0.65, 1.5)
    mix = np.eye(3)[rng.permutation(3) if kind > 0.8 else np.arange(3)]
    if kind < 0.45:
        mix = np.outer(rng.normal(1, 0.08 * (kind < 0.12), 3), rng.dirichlet((3, 6, 2)))
    flicker = between(rng, 0.01, 0.09) * (rng.random() < 0.5)
    out, breath = [], rng.uniform(0.4, 1.1) * (rng.random() < 0.15)
    for picture in pictures:
        if breath:
            picture = blurred(picture, rng.uniform(0.1, breath))
        tone = floats(cv2.transform(np.clip(picture, 0, 255) / 255, mix))
        tone = floats(cv2.pow(tone, power * float(np.exp(rng.normal(0, 0.7 * flicker)))))
        light = 255 * np.exp(rng.normal(0, flicker) + 0.5 * flicker * cloud(rng, SIDE, between(rng, 40, 250)))
        out.append(floats(np.minimum(tone * light[..., None], 255)))
    return out
