"""What time does to film, laid on clean frames. Frames are (frame, row, column, channel), in levels of 255."""

import json
from pathlib import Path

import cv2
import numpy as np

Outline = np.ndarray


def to_bytes(frames: np.ndarray) -> np.ndarray:
    return np.clip(np.rint(frames), 0, 255).astype(np.uint8)


def read_outlines(path: Path) -> list[Outline]:
    return [np.array(points, np.float32).reshape(-1, 2) for points in json.loads(path.read_text())]


def grain(frames: np.ndarray, strength: float, seed: int = 0) -> np.ndarray:
    """Clumped grain, partly shared by the channels and strongest in the mid-tones."""
    rng, out = np.random.default_rng(seed), []
    for frame in frames.astype(np.float32):
        noise = rng.standard_normal(frame.shape, np.float32) + rng.standard_normal((*frame.shape[:2], 1), np.float32)
        noise = cv2.GaussianBlur(noise, (0, 0), 0.6).reshape(frame.shape)
        out.append(to_bytes(frame + strength * noise / noise.std() * (0.6 + 0.5 * np.sin(np.pi * frame / 255))))
    return np.stack(out)


def _laid(frame: np.ndarray, opacity: np.ndarray, level: float) -> np.ndarray:
    return frame + (level - frame) * opacity[..., None]


def dust(frames: np.ndarray, outlines: list[Outline], per_megapixel: int = 150, seed: int = 0) -> np.ndarray:
    """Specks and hairs with the shapes of real ones, at the size they have in a 2K scan, soft and translucent."""
    rng, out, fine = np.random.default_rng(seed), [], 4
    height, width = frames.shape[1:3]
    for frame in frames.astype(np.float32):
        for level in (10, 245):
            layer = np.zeros((height * fine, width * fine), np.uint8)
            for _ in range(rng.poisson(per_megapixel * height * width / 2e6)):
                outline, angle = outlines[rng.integers(len(outlines))], rng.random() * 2 * np.pi
                turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
                points = (outline - outline.mean(0)) @ turn * rng.uniform(0.3, 0.55) + rng.random(2) * (width, height)
                cv2.fillPoly(layer, [np.int32(points * fine)], int(rng.uniform(0.3, 1) * 255))
            opacity = cv2.resize(layer, (width, height), interpolation=cv2.INTER_AREA).astype(np.float32) / 255
            frame = _laid(frame, cv2.GaussianBlur(opacity, (0, 0), 0.6), level)
        out.append(to_bytes(frame))
    return np.stack(out)


def _smooth_noise(rng: np.random.Generator, length: int, scale: float) -> np.ndarray:
    noise = cv2.GaussianBlur(rng.standard_normal((length, 1)), (1, 0), sigmaX=0, sigmaY=scale)[:, 0]
    return noise / noise.std()


def scratches(frames: np.ndarray, count: int = 4, seed: int = 0) -> np.ndarray:
    """Tramlines: thin, translucent, uneven along their length, and swaying as the film runs through the gate."""
    rng, out = np.random.default_rng(seed), frames.astype(np.float32)
    length, height, width = frames.shape[:3]
    for line in range(count):
        along = length * height
        centre = (line + rng.uniform(0.2, 0.8)) * width / count + 2.5 * _smooth_noise(rng, along, 1.5 * height)
        strength = rng.uniform(0.2, 0.55) * np.clip(1 + 0.3 * _smooth_noise(rng, along, 25), 0, 1.6)
        across = (np.arange(width) - centre[:, None]) / rng.uniform(0.6, 1.3)
        opacity = (strength[:, None] * np.exp(-(across**2) / 2)).reshape(length, height, width)
        out = _laid(out, opacity.astype(np.float32), (10, 245)[line % 2])
    return to_bytes(out)
