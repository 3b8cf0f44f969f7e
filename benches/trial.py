#!/usr/bin/env python3
"""Checks the blind trial and `reelmend tune` against the truth, which they never see."""

import argparse
import functools
import itertools
import json
import math
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from cases import Case, read_frames, write_frames
from product import run

# Whole presets, and single changes to `standard` that are harder to tell from it.
TRIALS = [["--vary", "e3", "--against", "draft,best"], ["--vary", "lambda4"]]

# The energy of `standard`, where the search against the truth starts.
STANDARD = {"e3": 3, "lambda4": 0.03, "gamma": 2.0, "lambda2": 0.5, "epsilon": 0.05, "e4": 2}
FORMS = ("e3", "e4")
STEP, STRIDE, LEAST_GAIN = 3, 2, 0.01


class Shot:
    """A case on disk, damaged."""

    def __init__(self, case: Case, binary: Path, work: Path) -> None:
        self.case, self.binary, self.work = case, binary, work
        self.input = [work / "in", "--mask", work / "masks"]
        write_frames(work / "in", case.damaged())
        write_frames(work / "masks", case.masks.astype(np.uint8) * 255)

    def ask(self, command: str, *options: object) -> dict[str, Any]:
        line = [self.binary, command, *self.input, *options, "--json"]
        return dict(json.loads(subprocess.run(list(map(str, line)), stdout=subprocess.PIPE, check=True).stdout))

    def true_score(self, *options: object) -> float:
        run(self.binary, "restore", *self.input, "-o", self.work / "out", "--grain", 0, *options)
        score = self.case.score(read_frames(self.work / "out"))
        shutil.rmtree(self.work / "out")
        return score

    def redamaged(self) -> Iterator["Shot"]:
        """The same frames under the same masks, mirrored in each of three ways."""
        for axes in [(1,), (2,), (1, 2)]:
            with tempfile.TemporaryDirectory() as work:
                yield Shot(replace(self.case, masks=np.flip(self.case.masks, axes)), self.binary, Path(work))


def rank(shot: Shot) -> None:
    """Of all pairs of versions, those in their true order; and the trial's claims against the highest."""
    ordered, regret = list[bool](), 0.0
    claims, ties, unknown = list[float](), list[float](), list[float]()
    for options in TRIALS:
        versions = shot.ask("trial", *options)["versions"]
        truth = [shot.true_score(*([] if it["name"] == "as given" else it["name"].split())) for it in versions]
        ordered += [a > b for a, b in itertools.combinations(truth, 2)]
        regret = max(regret, max(truth) - truth[0])
        for it, true in zip(versions, truth, strict=True):
            behind, gap = it["behind"], truth[0] - true
            lead = "{db:5.2f} ± {margin:.2f} with {at_stake:.2f} at stake".format(**behind)
            print(f"  {it['name']:<18} behind by {lead}, truly {gap:5.2f}")
            if it is not versions[0]:
                (claims if behind["real"] else ties if behind["equal"] else unknown).append(gap)
    print(
        f"{shot.case.name}: {sum(ordered)} of {len(ordered)} pairs in order; "
        f"{sum(gap > 0 for gap in claims)} of {len(claims)} called worse are so; "
        f"{len(ties)} called no different are within {max(map(abs, ties), default=0):.2f} dB; "
        f"{len(unknown)} that it cannot tell are within {max(map(abs, unknown), default=0):.2f} dB; "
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


def search(shot: Shot) -> None:
    """Climbs the true score along the axes of `tune`. The best is flattered by its luck with this damage, so it is
    scored on other damage too."""

    @functools.cache
    def score(*options: str) -> float:
        return shot.true_score(*options)

    def options(energy: dict[str, float]) -> list[str]:
        changed = {name: value for name, value in energy.items() if not math.isclose(value, STANDARD[name])}
        return [word for name, value in changed.items() for word in (f"--{name}", f"{value:.2g}")]

    def line(energy: dict[str, float], name: str) -> list[list[float]]:
        if name in FORMS:
            return [[form] for form in (1, 2, 3)]
        return [[energy[name] * STEP ** (way * steps) for steps in range(1, STRIDE + 1)] for way in (-1, 1)]

    best = dict(STANDARD)
    for name in 2 * list(STANDARD):
        for values in line(best, name):
            for value in values:
                tried = best | {name: value}
                if score(*options(tried)) < score(*options(best)) + LEAST_GAIN:
                    break
                best = tried
    gains = [other.true_score(*options(best)) - other.true_score() for other in shot.redamaged()]
    print(
        f"{shot.case.name}: standard {score():.2f} dB; the best of {score.cache_info().currsize} gains "
        f"{score(*options(best)) - score():+.2f}, and {statistics.mean(gains):+.2f} on other damage "
        f"({', '.join(f'{gain:+.2f}' for gain in gains)})  {' '.join(options(best))}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["rank", "tune", "search"])
    parser.add_argument("cases", nargs="+", type=Path, help="folders of footage; see docs/reference/performance.md")
    parser.add_argument("--binary", type=Path, required=True)
    args = parser.parse_args()
    for folder in args.cases:
        with tempfile.TemporaryDirectory() as work:
            {"rank": rank, "tune": tune, "search": search}[args.task](Shot(Case.load(folder), args.binary, Path(work)))


if __name__ == "__main__":
    main()
