#!/usr/bin/env python3
"""Scores a Reelmend binary on your footage, beside free tools, in one run.

Times are wall-clock and include reading and writing the PNG files, for peers and product alike.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import film
import peers
from cases import Case, psnr, read_frames, write_frames
from product import Row, restored, run


def restore(case: Case, binary: Path | None, presets: list[str], rivals: list[str]) -> Iterator[Row]:
    """PSNR inside the masks, with grain synthesis off."""
    with tempfile.TemporaryDirectory() as folder:
        work, damaged = Path(folder), case.damaged()
        write_frames(work / "in", damaged)
        write_frames(work / "masks", case.masks.astype(np.uint8) * 255)
        for name in rivals:
            start = time.perf_counter()
            out = peers.PEERS[name](read_frames(work / "in"), read_frames(work / "masks")[..., 0] > 127)
            write_frames(work / name, out)
            yield {"case": case.name, "by": name, "dB": case.score(out), "seconds": time.perf_counter() - start}
    for name in presets if binary else []:
        out, seconds = restored(binary, damaged, case.masks, "--preset", name, "--grain", 0)
        if out.shape != damaged.shape or (out != damaged)[~case.masks].any():
            raise SystemExit(f"{case.name}, {name}: the picture changed outside the masks")
        yield {"case": case.name, "by": name, "dB": case.score(out), "seconds": seconds}


def flow(folder: Path, binary: Path | None) -> Iterator[Row]:
    """Mean end-point error where the truth is known; Yosemite's sky is left out."""
    truth = cv2.readOpticalFlow(str(folder / "true.flo"))
    known = np.abs(truth).max(2) < 1e3
    if folder.name == "yosemite":
        known &= truth[..., 0] != 2
    pair = [cv2.imread(str(p), cv2.IMREAD_GRAYSCALE) for p in sorted(folder.glob("*.png"))]
    fields = {
        "dis": cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM).calc(*pair, None),
        "deepflow": cv2.optflow.createOptFlow_DeepFlow().calc(*pair, None),
    }
    if binary:
        with tempfile.TemporaryDirectory() as work:
            run(binary, "flow", folder / "0000.png", "-o", Path(work) / "flow", "--preset", "best")
            fields["reelmend"] = cv2.readOpticalFlow(str(Path(work) / "flow" / "0000.flo"))
    for name, field in fields.items():
        yield {"case": folder.name, "by": name, "EPE": float(np.linalg.norm((field - truth)[known], axis=1).mean())}


def detect(case: Case, binary: Path | None) -> Iterator[Row]:
    """Found: share of visible damage flagged. False: share of pixels flagged over 3 px from any damage."""
    damaged = case.dirty()
    visible = np.abs(damaged.astype(int) - case.clean).max(3) > 25
    far = np.stack([cv2.dilate(m.astype(np.uint8), np.ones((7, 7), np.uint8)) == 0 for m in case.masks])
    results = {"rank-order": peers.rank_order(damaged)}
    if binary:
        with tempfile.TemporaryDirectory() as folder:
            work = Path(folder)
            write_frames(work / "in", damaged)
            run(binary, "detect", work / "in", "-o", work / "masks")
            results["reelmend"] = np.zeros_like(case.masks)
            for path in (work / "masks").glob("*.png"):
                results["reelmend"][int(path.stem)] = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) > 127
    for name, found in results.items():
        yield {"case": case.name, "by": name, "found %": 100 * found[visible].mean(), "false %": 100 * found[far].mean()}


def denoise(case: Case, binary: Path | None) -> Iterator[Row]:
    """Whole-frame PSNR on a grey case with its holes and 5% Gaussian noise."""
    noise = np.random.default_rng(0).normal(0, 0.05 * 255, case.clean.shape)
    noisy = np.clip(np.rint(case.damaged() + noise), 0, 255).astype(np.uint8)
    filled = peers.dis(noisy, case.masks)
    best = max(psnr(peers.nl_means(filled, strength), case.clean) for strength in (8, 10, 12))
    yield {"case": case.name, "by": "dis + nl-means", "dB": best}
    if binary:
        out, seconds = restored(binary, noisy, case.masks, "--mode", "denoise", "--grain", 0)
        yield {"case": case.name, "by": "reelmend", "dB": psnr(out, case.clean), "seconds": seconds}


def show(row: Row) -> None:
    print("  ".join(f"{v:<14}" if isinstance(v, str) else f"{v:8.3f} {k}" for k, v in row.items()), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["restore", "flow", "detect", "denoise", "film", "lost"])
    parser.add_argument("cases", nargs="+", type=Path, help="folders of footage; see docs/reference/performance.md")
    parser.add_argument("--binary", type=Path)
    parser.add_argument("--presets", default="standard", help="comma-separated")
    parser.add_argument("--peers", default="spotless,dis", help=f"comma-separated, of {', '.join(peers.PEERS)}")
    parser.add_argument("--as-2k", action="store_true", help="restore an enlarged, lightly dusty version of each case")
    args = parser.parse_args()
    if args.task in ("film", "lost") and not args.binary:
        parser.error(f"{args.task} needs --binary")
    for folder in args.cases:
        if args.task == "flow":
            rows = flow(folder, args.binary)
        elif args.task == "film":
            rows = film.hazards(Case.load(folder), args.binary)
        elif args.task == "lost":
            rows = film.lost_frames(Case.load(folder), args.binary)
        elif args.task == "detect":
            rows = detect(Case.load(folder), args.binary)
        elif args.task == "denoise":
            case = Case.load(folder)
            rows = denoise(case, args.binary) if case.clean.shape[3] == 1 else iter(())
        else:
            rivals = [name for name in args.peers.split(",") if name]
            case = Case.load(folder).as_2k_scan() if args.as_2k else Case.load(folder)
            rows = restore(case, args.binary, args.presets.split(","), rivals)
        for row in rows:
            show(row)


if __name__ == "__main__":
    main()
