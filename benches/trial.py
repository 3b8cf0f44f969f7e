#!/usr/bin/env python3
"""Checks the blind trial and `reelmend tune` against the truth, which they never see."""

import argparse
import itertools
import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from cases import Case, read_frames, write_frames
from product import run

# Whole presets, and single changes to `standard` that are harder to tell from it.
TRIALS = [["--vary", "e3", "--against", "draft,best"], ["--vary", "lambda4"]]


class Shot:
    """A case on disk, damaged."""

    def __init__(self, case: Case, binary: Path, work: Path):
        self.case, self.binary, self.work = case, binary, work
        self.input = [work / "in", "--mask", work / "masks"]
        write_frames(work / "in", case.damaged())
        write_frames(work / "masks", case.masks.astype(np.uint8) * 255)

    def ask(self, command: str, *options: object) -> dict:
        line = [self.binary, command, *self.input, *options, "--json"]
        return json.loads(subprocess.run(list(map(str, line)), stdout=subprocess.PIPE, check=True).stdout)

    def true_score(self, *options: object) -> float:
        run(self.binary, "restore", *self.input, "-o", self.work / "out", "--grain", 0, *options)
        score = self.case.score(read_frames(self.work / "out"))
        shutil.rmtree(self.work / "out")
        return score


def rank(shot: Shot) -> None:
    """Of all pairs of versions, those in their true order; and the trial's claims against the highest."""
    ordered, claims, ties, regret = [], [], [], 0.0
    for options in TRIALS:
        versions = shot.ask("trial", *options)["versions"]
        truth = [shot.true_score(*([] if it["name"] == "as given" else it["name"].split())) for it in versions]
        ordered += [a > b for a, b in itertools.combinations(truth, 2)]
        regret = max(regret, max(truth) - truth[0])
        for it, true in zip(versions, truth):
            behind, gap = it["behind"], truth[0] - true
            print(f"  {it['name']:<18} behind by {behind['db']:5.2f} ± {behind['margin']:.2f}, truly {gap:5.2f}")
            if it is not versions[0]:
                (claims if behind["real"] else ties).append(gap)
    print(
        f"{shot.case.name}: {sum(ordered)} of {len(ordered)} pairs in order; "
        f"{sum(gap > 0 for gap in claims)} of {len(claims)} called worse are so; "
        f"{len(ties)} called no different are within {max(map(abs, ties), default=0):.2f} dB; "
        f"the highest is at most {regret:.2f} dB below the truly best",
        flush=True,
    )


def tune(shot: Shot) -> None:
    start = time.perf_counter()
    tuned = shot.ask("tune", "-o", shot.work / "tuned.ron")
    seconds = time.perf_counter() - start
    before, after = shot.true_score(), shot.true_score("--preset", shot.work / "tuned.ron")
    claim = "{db:+.2f} ± {margin:.2f}".format(**tuned["gain"]) if tuned["gain"] else "nothing"
    print(
        f"{shot.case.name}: standard {before:.2f} dB, tuned {after - before:+.2f}, claimed {claim}, "
        f"in {seconds:.0f} s  {tuned['changes']}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["rank", "tune"])
    parser.add_argument("cases", nargs="+", type=Path, help="folders of footage; see docs/performance.md")
    parser.add_argument("--binary", type=Path, required=True)
    args = parser.parse_args()
    for folder in args.cases:
        with tempfile.TemporaryDirectory() as work:
            {"rank": rank, "tune": tune}[args.task](Shot(Case.load(folder), args.binary, Path(work)))


if __name__ == "__main__":
    main()
