#!/usr/bin/env python3
"""Lays wear on clean videos, and scores what Reelmend does to whole shots beside the free filters, in one run.

Times are wall-clock, and include reading and writing PNG files for filters and product alike.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import filters
import numpy as np
import peers
import wear
from cases import psnr, read_frames, write_frames
from product import Row, run
from score import show

Figures = dict[str, float]


@dataclass
class Trial:
    """A worn shot, and how to judge its restoration."""

    worn: np.ndarray
    judge: Callable[[np.ndarray], Figures]


@dataclass
class Task:
    trial: Callable[[Path, list[wear.Outline]], Trial]
    options: list[str]
    rivals: dict[str, filters.Filter]


def read_clip(path: Path, count: int, width: int | None = 640) -> np.ndarray:
    """`count` frames from the 40th on, brought to `width`. Shrinking also hides their compression."""
    video = cv2.VideoCapture(str(path))
    frames = [video.read()[1] for _ in range(40 + count)][40:]
    if frames[-1] is None:
        raise SystemExit(f"{path}: {40 + count} frames are needed")
    if width:
        size = (width, round(width * frames[0].shape[0] / frames[0].shape[1] / 4) * 4)
        frames = [cv2.resize(f, size, interpolation=cv2.INTER_AREA if width < f.shape[1] else cv2.INTER_CUBIC) for f in frames]
    return np.stack(frames)


def removal(truth: np.ndarray, worn: np.ndarray) -> Trial:
    """Removed: visible marks of which under a quarter is left. Harm: pixels a million visibly changed elsewhere."""

    def judge(out: np.ndarray) -> Figures:
        left, harmed = [], []
        for true, before, after in zip(truth.astype(np.float32), worn, out):
            damage, error = before - true, after - true
            depth = np.abs(damage).max(2)
            marked = (depth > 2).astype(np.uint8)
            far = cv2.dilate(marked, np.ones((7, 7), np.uint8)) == 0
            marked[::40] = marked[:, ::40] = 0  # a long scratch is judged piece by piece
            count, labels = cv2.connectedComponents(marked)
            visible = np.bincount(labels.ravel(), depth.ravel() >= 20, count)[1:] >= 2
            kept, whole = (np.bincount(labels.ravel(), (e * damage).sum(2).ravel(), count)[1:] for e in (error, damage))
            left.extend((kept / whole)[visible])
            harmed.append((np.abs(cv2.GaussianBlur(error, (0, 0), 0.8)).max(2)[far] > 20).mean())
        return {"removed %": 100 * float(np.mean(np.abs(left) < 0.25)), "harm ppm": 1e6 * float(np.mean(harmed))}

    return Trial(worn, judge)


def dusty(clip: Path, outlines: list[wear.Outline]) -> Trial:
    clean = read_clip(clip, 16)
    return removal(wear.grain(clean, 3), wear.dust(wear.grain(clean, 3), outlines))


def dusty_2k(clip: Path, outlines: list[wear.Outline]) -> Trial:
    truth = wear.grain(read_clip(clip, 12, 2048), 3)
    return removal(truth, wear.dust(truth, outlines, 60))


def scratched(clip: Path, _: object) -> Trial:
    truth = wear.grain(read_clip(clip, 24), 3)
    return removal(truth, wear.scratches(truth))


def on_limbs(clip: Path, _: object) -> Trial:
    """Holes, given as alpha, over whatever moves fastest against the camera in every third frame."""
    truth, flow = read_clip(clip, 17), cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    grey, holes = [cv2.cvtColor(f, cv2.COLOR_BGR2GRAY) for f in truth], np.zeros(truth.shape[:3], np.uint8)
    for k in range(2, 15, 3):
        motion = flow.calc(grey[k], grey[k + 1], None)
        speed = np.linalg.norm(motion - cv2.blur(motion, (151, 151)), axis=2)
        busy = cv2.GaussianBlur(speed * cv2.absdiff(grey[k], grey[k + 1]), (0, 0), 6)[30:-30, 30:-30].copy()
        for _ in range(3):
            x, y = cv2.minMaxLoc(busy)[3]
            cv2.circle(holes[k], (x + 30, y + 30), 16, 255, -1)
            cv2.circle(busy, (x, y), 48, 0, -1)
    worn = np.concatenate([truth * (holes == 0)[..., None], holes[..., None]], 3)
    return Trial(worn, lambda out: {"dB": psnr(out[..., :3][holes > 0], truth[holes > 0])})


def filled(frames: np.ndarray) -> np.ndarray:
    return peers.deepflow(frames[..., :3].copy(), frames[..., 3] > 127)


def unsteady(clip: Path, _: object) -> Trial:
    """Shake: how far the corners stray from the true pan, slow drift aside. Detail: fine contrast over the source's."""
    large = read_clip(clip, 48, None)
    truth, worn = wear.gate(large, 0), wear.grain(wear.gate(large, 1), 3)
    height, width = truth.shape[1:3]
    corners = np.array([[0, width, 0, width], [0, 0, height, height], [1, 1, 1, 1]], np.float32)
    inner = np.zeros((height, width), np.uint8)
    inner[24:-24, 24:-24] = 1

    def detail(frames: np.ndarray) -> float:
        return float(np.mean([cv2.Laplacian(f, cv2.CV_32F)[24:-24, 24:-24].std() for f in frames]))

    def judge(out: np.ndarray) -> Figures:
        strays = []
        for pair in zip(truth, out):
            true, frame = (cv2.cvtColor(f, cv2.COLOR_BGR2GRAY).astype(np.float32) for f in pair)
            move = np.c_[np.eye(2), cv2.phaseCorrelate(true, frame)[0]].astype(np.float32)
            stop = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-6)
            move = cv2.findTransformECC(true, frame, move, cv2.MOTION_AFFINE, stop, inner, 5)[1]
            strays.append((move @ corners - corners[:2]).ravel())
        drift = np.vander(np.linspace(-1, 1, len(strays)), 4)
        shake = strays - drift @ np.linalg.lstsq(drift, np.array(strays))[0]
        return {"shake px": float(np.sqrt(2 * np.mean(shake**2))), "detail": detail(out) / detail(worn)}

    return Trial(worn, judge)


def against(truth: np.ndarray, worn: np.ndarray, judged: slice = slice(None)) -> Trial:
    return Trial(worn, lambda out: {"dB": psnr(out[: len(truth)][judged], truth[judged])})


def flickering(clip: Path, _: object) -> Trial:
    """The last third fades down, and the fade is to be kept."""
    fade = np.interp(range(48), (32, 47), (0.9, 0.45))[:, None, None, None]
    truth = wear.grain(wear.to_bytes(read_clip(clip, 48) * fade), 2)
    return against(truth, wear.flicker(truth))


def grainy(clip: Path, _: object) -> Trial:
    truth = read_clip(clip, 12)
    return against(truth, wear.grain(truth, 8))


def interlaced(clip: Path, _: object) -> Trial:
    truth = read_clip(clip, 24)
    return against(truth, wear.interlace(truth))


def halved(clip: Path, _: object) -> Trial:
    """Every other frame is dropped, and judged."""
    truth = read_clip(clip, 17)
    return against(truth, truth[::2], slice(1, None, 2))


def shrunk(clip: Path, _: object) -> Trial:
    truth = read_clip(clip, 12)
    return against(truth, np.stack([cv2.resize(f, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for f in truth]))


TASKS = {
    "dust": Task(dusty, ["--mask-from", "auto"], {"spotless": peers.spotless_blind}),
    "dust-2k": Task(dusty_2k, ["--mask-from", "auto"], {"spotless": peers.spotless_blind}),
    "scratches": Task(scratched, ["--mask-from", "auto", "--scratches"], {"descratch": filters.descratch}),
    "limbs": Task(on_limbs, ["--mask-from", "alpha", "--grain", "0"], {"deepflow": filled}),
    "stabilise": Task(unsteady, ["--stabilise"], {"vidstab": filters.vidstab}),
    "deflicker": Task(flickering, ["--deflicker"], {"ffmpeg": filters.deflicker, "local": filters.local_deflicker}),
    "degrain": Task(grainy, ["--degrain", "1"], {"mdegrain": filters.mdegrain, "vbm3d": filters.vbm3d}),
    "deinterlace": Task(interlaced, ["--fields", "top", "--deinterlace"], {"bwdif": filters.bwdif, "qtgmc": filters.qtgmc}),
    "retime": Task(halved, ["--retime", "24:48", "--grain", "0"], {"minterpolate": filters.minterpolate, "flowfps": filters.flowfps}),
    "enlarge": Task(shrunk, ["--enlarge", "2", "--grain", "0"], {"lanczos": filters.lanczos}),
}  # fmt: skip


def rows(task: Task, clip: Path, outlines: list[wear.Outline], binary: Path | None, rivals: bool) -> Iterator[Row]:
    trial = task.trial(clip, outlines)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        write_frames(work / "in", trial.worn)
        for name, rival in task.rivals.items() if rivals else ():
            start = time.perf_counter()
            out = rival(read_frames(work / "in"))
            write_frames(work / name, out)
            seconds = time.perf_counter() - start
            yield {"case": clip.stem, "by": name, **trial.judge(out), "seconds": seconds}
        if binary:
            seconds = run(binary, "restore", work / "in", "-o", work / "out", *task.options)
            yield {"case": clip.stem, "by": "reelmend", **trial.judge(read_frames(work / "out")), "seconds": seconds}


def means(table: list[Row]) -> dict[str, Figures]:
    """Each contender's figures, averaged over the clips."""
    by = {str(row["by"]): [r for r in table if r["by"] == row["by"]] for row in table}
    return {name: {k: float(np.mean([r[k] for r in own])) for k in list(own[0])[2:]} for name, own in by.items()}


def main(tasks: dict[str, Task], about: str | None) -> None:
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("task", choices=tasks)
    parser.add_argument("clips", nargs="+", type=Path, help="clean videos")
    parser.add_argument("--outlines", type=Path, help="for dust, as fitting/shots.py takes them")
    parser.add_argument("--binary", type=Path)
    parser.add_argument("--alone", action="store_true", help="leave the other filters out")
    args = parser.parse_args()
    if args.task.startswith("dust") and not args.outlines:
        parser.error("dust needs --outlines")
    task, outlines, table = tasks[args.task], wear.read_outlines(args.outlines) if args.outlines else [], list[Row]()
    for clip in args.clips:
        for row in rows(task, clip, outlines, args.binary, not args.alone):
            show(row)
            table.append(row)
    for name, figures in means(table).items():
        show({"case": "mean", "by": name, **figures})


if __name__ == "__main__":
    main(TASKS, __doc__)
