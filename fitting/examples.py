"""Step 1: makes worn shots from clean footage, and keeps what the network sees of each, with the truth."""

import argparse
import subprocess
from dataclasses import dataclass
from pathlib import Path

import cv2
import dirt
import numpy as np
import scenes
from arrays import Footage, Outline, Picture, Plane, Random, between, blurred, floats
from numpy.typing import NDArray
from scenes import LENGTH, SIDE

PLANES = 10


@dataclass
class Scanner:
    """All that comes between the film and the file."""

    grain: float
    clump: float
    colour_grain: float
    soft: float
    sharpening: float
    contrast: float
    quality: int | None

    @staticmethod
    def draw(rng: Random, is_grey: bool) -> "Scanner":
        return Scanner(
            grain=between(rng, 0.7, 8),
            clump=between(rng, 0.4, 1.3),
            colour_grain=0 if is_grey else rng.uniform(0.3, 1.2),
            soft=rng.uniform(0.4, 1.2) * (rng.random() < 0.3),
            sharpening=rng.uniform(0.3, 1.2) * (rng.random() < 0.25),
            contrast=rng.uniform(0.4, 0.9) if rng.random() < 0.2 else 1,
            quality=int(rng.integers(55, 95)) if rng.random() < 0.3 else None,
        )

    def optics(self, picture: Picture) -> Picture:
        if self.soft:
            picture = blurred(picture, self.soft)
        if self.sharpening:
            picture = picture + self.sharpening * (picture - blurred(picture, 1.6))
        return floats(110 + (picture - 110) * self.contrast)

    def file(self, rng: Random, picture: Picture) -> NDArray[np.uint8]:
        noise = rng.standard_normal((SIDE, SIDE, 1), np.float32)
        if self.colour_grain:
            noise = noise + self.colour_grain * rng.standard_normal((SIDE, SIDE, 3), np.float32)
        noise = blurred(noise, self.clump).reshape(noise.shape)
        strength = self.grain * self.contrast / noise.std() * (0.6 + picture * (255 - picture) / 32_000)
        frame = np.clip(picture + noise * strength + 0.5, 0, 255).astype(np.uint8)
        if self.quality:
            return np.asarray(cv2.imdecode(cv2.imencode(".jpg", frame, [1, self.quality])[1], 1), np.uint8)
        return frame


def truth(depth: Plane, grain: float) -> NDArray[np.int8]:
    """The depth of each pixel's dirt, halo included. It is −1 where a mark would be neither right nor wrong."""
    peak = cv2.dilate(depth, np.ones((7, 7), np.uint8))
    is_dirt = (depth > np.maximum(3, 0.1 * peak)) & (peak > max(7, 2.2 * grain))
    is_near = cv2.dilate(is_dirt.astype(np.uint8), np.ones((3, 3), np.uint8)) > 0
    return np.where(is_dirt, np.minimum(depth, 127), np.where(is_near | (depth > 3), -1, 0)).astype(np.int8)


def example(
    rng: Random, footage: Footage, outlines: list[Outline], lifted: list[Plane], tool: subprocess.Popen[bytes]
) -> NDArray[np.int8]:
    """The planes of one frame, and then its truth."""
    pictures, zoom = scenes.shot(rng, footage)
    for share, add in ((0.25, scenes.add_figures), (0.2, scenes.add_gate)):
        if rng.random() < share:
            add(rng, pictures)
    pictures = scenes.graded(rng, pictures)
    is_grey = bool(np.ptp(pictures[0][::8, ::8], axis=2).max() < 1)
    if rng.random() < 0.25:
        scenes.add_scratches(rng, pictures)
    wear, scanner = dirt.Dirt.draw(rng, outlines, lifted), Scanner.draw(rng, is_grey)
    worn = [wear.laid_on(rng, picture) for picture in pictures]
    if is_grey:
        worn = [np.repeat(picture[..., 1:2], 3, 2) for picture in worn]
    worn = [scanner.optics(picture) for picture in worn]
    at = int(rng.choice(LENGTH, p=(0.07, 0.04, 0.78, 0.04, 0.07)))
    first, last = (max(at - 1, 0), at + 2) if rng.random() < 0.04 else (0, LENGTH)
    frames = np.stack([scanner.file(rng, picture) for picture in worn[first:last]])
    # Large scans have their motion found on a coarser level than small ones.
    halvings = 2 if rng.random() < (0.8 if zoom > 1.2 else 0.15) else 1
    assert tool.stdin and tool.stdout
    tool.stdin.write(np.array([len(frames), SIDE, SIDE, at - first, (SIDE >> halvings) ** 2], "<u4").tobytes() + frames.tobytes())
    tool.stdin.flush()
    planes = np.frombuffer(tool.stdout.read(PLANES * SIDE * SIDE), np.int8).reshape(PLANES, SIDE, SIDE)
    depth = floats(np.abs(worn[at] - scanner.optics(pictures[at])).max(2))
    return np.concatenate([planes, truth(depth, scanner.grain * scanner.contrast)[None]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clean", nargs="+", type=Path, help="clean videos, or folders of frames")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder for the examples")
    parser.add_argument("--outlines", type=Path, help="JSON: for each speck, the x, y, x, y … of its outline at 4K")
    parser.add_argument("--lifted", type=Path, help="real dirt, from lift.py")
    parser.add_argument("--count", type=int, default=380, help="examples from each clip")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    cv2.setNumThreads(1)
    outlines = dirt.read_outlines(args.outlines) if args.outlines else []
    lifted = list(np.load(args.lifted)) if args.lifted else []
    args.output.mkdir(parents=True, exist_ok=True)
    command = ["cargo", "run", "--quiet", "--release", "--manifest-path", str(Path(__file__).parent / "planes/Cargo.toml")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as tool:
        for path in args.clean:
            rng, footage = np.random.default_rng([args.seed, *path.name.encode()]), scenes.read_footage(path)
            made = [example(rng, footage, outlines, lifted, tool) for _ in range(args.count)]
            np.save(args.output / f"{path.stem}-{args.seed}.npy", np.stack(made))
            print(path, flush=True)


if __name__ == "__main__":
    main()
