"""What the hazards of real film cost: cuts, flicker, repeated frames, grain and lost frames."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from cases import Case, psnr
from product import Row, restored


def _bytes(frames: np.ndarray) -> np.ndarray:
    return np.clip(np.rint(frames), 0, 255).astype(np.uint8)


def _score(binary: Path, clean: np.ndarray, masks: np.ndarray) -> float:
    return psnr(restored(binary, clean, masks, "--grain", 0)[0][masks], clean[masks])


def _cut(case: Case, binary: Path) -> float:
    """The dB lost on the two frames beside a cut. The second shot is the case's second half, upside down."""
    half = len(case.clean) // 2
    shots = [(case.clean[:half], case.masks[:half]), (case.clean[half:, ::-1, ::-1], case.masks[half:])]
    apart = np.concatenate([restored(binary, *shot, "--grain", 0)[0] for shot in shots])
    clean, masks = (np.concatenate(parts) for parts in zip(*shots))
    joined = restored(binary, clean, masks, "--grain", 0)[0]
    masks[: half - 1] = masks[half + 1 :] = False
    return psnr(apart[masks], clean[masks]) - psnr(joined[masks], clean[masks])


def _grain(case: Case, binary: Path) -> float:
    """The finest detail inside the repairs over the truth's there, with grain of σ = 6 added."""
    grainy = _bytes(case.clean + np.random.default_rng(0).normal(0, 6, case.clean.shape))
    out = restored(binary, grainy, case.masks)[0]

    def strength(frames: np.ndarray) -> float:
        fine = np.stack([f - cv2.GaussianBlur(f, (3, 3), 0).reshape(f.shape) for f in frames.astype(np.float32)])
        return float(np.abs(fine[case.masks]).mean())

    return strength(out) / strength(grainy)


def hazards(case: Case, binary: Path) -> Iterator[Row]:
    """The loss in dB inside the masks from each hazard, and the strength of the grain."""
    count = len(case.clean)
    gains = np.random.default_rng(0).uniform(0.92, 1.08, (count, 1, 1, 1))
    # Dimmed, so that flicker clips nothing.
    steady = case.clean / 1.08
    flicker = _score(binary, _bytes(steady), case.masks) - _score(binary, _bytes(steady * gains), case.masks)
    # Every second frame twice. Each picture is scored once, so that the two scores cover the same pixels.
    order = np.repeat(np.arange(count), 1 + np.arange(count) % 2)
    once = np.unique(order, return_index=True)[1]
    repeated = restored(binary, case.clean[order], case.masks[order], "--grain", 0)[0][once]
    repeats = _score(binary, case.clean, case.masks) - case.score(repeated)
    yield {"case": case.name, "cut": _cut(case, binary), "flicker": flicker, "repeats": repeats, "grain": _grain(case, binary)}


def lost_frames(case: Case, binary: Path) -> Iterator[Row]:
    """The dB that whole rebuilt frames gain over a cross-fade, for runs of 1, 2 and 3.

    A run is lost at every place that leaves two good frames on each side. Runs far enough apart share a restoration.
    """
    count = len(case.clean)
    for run in (1, 2, 3):
        ours, faded, truth = [], [], []
        for phase in range(run + 2):
            starts = range(2 + phase, count - run - 1, run + 2)
            masks = np.zeros(case.clean.shape[:3], bool)
            for start in starts:
                masks[start : start + run] = True
            out = restored(binary, case.clean, masks, "--grain", 0)[0]
            for start, step in itertools.product(starts, range(run)):
                time = (step + 1) / (run + 1)
                faded.append(case.clean[start - 1] * (1 - time) + case.clean[start + run] * time)
                ours.append(out[start + step])
                truth.append(case.clean[start + step])
        score, fade = (psnr(np.stack(frames), np.stack(truth)) for frames in (ours, faded))
        yield {"case": case.name, "run": f"{run} lost", "dB": score, "dB by cross-fade": fade, "dB gained": score - fade}
