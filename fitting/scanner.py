"""All that comes between the film and the file."""

import subprocess
from dataclasses import dataclass

import cv2
import numpy as np
from arrays import Footage, Picture, Random, between, blurred, floats
from numpy.typing import NDArray


@dataclass
class Scanner:
    grain: float
    clump: float
    colour_grain: float
    soft: float
    sharpening: float
    contrast: float
    bend: float
    """How far the scale of tones is from even. That of a negative in linear light is far from it."""
    is_negative: bool

    @staticmethod
    def draw(rng: Random, is_grey: bool, zoom: float) -> "Scanner":
        is_negative = rng.random() < 0.12
        return Scanner(
            grain=between(rng, 0.6, 8),
            clump=between(rng, 0.4, 1.3) * (rng.uniform(1, 1.7) if zoom > 1.5 else 1),
            colour_grain=0 if is_grey else rng.uniform(0.3, 1.2),
            soft=rng.uniform(0.4, 1.2) * (rng.random() < 0.3),
            sharpening=rng.uniform(0.3, 1.2) * (rng.random() < 0.25),
            contrast=rng.uniform(0.4, 0.9) if rng.random() < (0.7 if is_negative else 0.2) else 1,
            bend=rng.uniform(0.5, 2.2) if is_negative and rng.random() < 0.4 else 0,
            is_negative=is_negative,
        )

    def optics(self, picture: Picture) -> Picture:
        if self.soft:
            picture = blurred(picture, self.soft)
        if self.sharpening:
            picture = picture + self.sharpening * (picture - blurred(picture, 1.6))
        return picture

    def grainy(self, rng: Random, picture: Picture) -> Picture:
        noise = rng.standard_normal((*picture.shape[:2], 1), np.float32)
        if self.colour_grain:
            noise = noise + self.colour_grain * rng.standard_normal(picture.shape, np.float32)
        noise = blurred(noise, self.clump).reshape(noise.shape)
        return floats(picture + noise * (self.grain / noise.std()) * (0.6 + picture * (255 - picture) / 32_000))

    def coded(self, picture: Picture) -> NDArray[np.uint8]:
        if self.is_negative:
            picture = 255 - picture
        if self.bend:
            picture = floats(255 * np.exp(self.bend * (picture / 255 - 1)))
        return np.clip(110.5 + (picture - 110) * self.contrast, 0, 255).astype(np.uint8)


def compressed(rng: Random, frames: Footage) -> Footage:
    """Often as they are. Otherwise through JPEG, or through H.264, which smears dirt into the frames that follow."""
    kind = rng.random()
    if kind < 0.12:
        files = (cv2.imencode(".jpg", frame, [1, int(rng.integers(55, 95))])[1] for frame in frames)
        return np.stack([np.asarray(cv2.imdecode(file, 1), np.uint8) for file in files])
    if kind < 0.3:
        raw = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{frames.shape[2]}x{frames.shape[1]}"]
        coding = [
            "-f",
            "h264",
            "-pix_fmt",
            "yuv420p",
            "-preset",
            "veryfast",
            "-threads",
            "1",
            "-qp",
            str(rng.integers(18, 31)),
        ]
        data = frames.tobytes()
        for options in ([*raw, "-i", "-", *coding], ["-f", "h264", "-i", "-", *raw]):
            data = subprocess.run(
                ["ffmpeg", "-v", "error", *options, "-"], input=data, capture_output=True, check=True
            ).stdout
        return np.frombuffer(data, np.uint8).reshape(frames.shape)
    return frames
