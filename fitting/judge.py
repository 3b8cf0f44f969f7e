"""Step 5: fits the judge to the cases, and writes the weights that `crates/detect/src/learned/judge.rs` reads."""

import argparse
from pathlib import Path

import numpy as np
import torch
from cases import OUTCOMES, Cases
from torch import Tensor, nn
from torch.nn import functional as F

WIDTHS = (96, 48)
BATCH = 512
PIXELS_OF_HARM = 8
"""To change so many pixels of picture visibly is as bad as to leave a speck."""
PIXELS_OF_DIRT = 100
"""So is it to leave so many pixels of a blotch."""
NEEDLESS, WEATHER = 0.05, 0.1
"""What any repair of picture costs, in specks, and what one of weather costs for each such harm."""


def stakes(cases: Cases) -> Tensor:
    """The good and the harm of each repair. Both count for less in a large spot, and near a shot's end, which is rarer
    in a reel than among these shots."""
    specks, dirt, harmed, visible, weather, unsure, from_end = cases[:, :OUTCOMES].T
    is_picture = np.clip(1 - 3 * specks - dirt / 10, 0, 1) * np.clip(1 - 2 * unsure, 0, 1)
    good, seen = specks + dirt / PIXELS_OF_DIRT, harmed / PIXELS_OF_HARM
    harm = seen * (1 - weather) + WEATHER * weather * (1 + seen) + NEEDLESS * is_picture
    share = np.where(from_end == 0, 0.4, 1) / np.sqrt(1 + visible / 40)
    return torch.from_numpy(np.stack([good * share, harm * share], 1)).float()


def loss_of(worth: Tensor, at_stake: Tensor) -> Tensor:
    """It is least where the worth is the logarithm of the expected good over the expected harm."""
    return (at_stake * F.softplus(torch.cat([-worth, worth], 1))).sum(1).mean()


def fitted(clues: Tensor, at_stake: Tensor, steps: int) -> nn.Sequential:
    """Noise on the clues keeps the judge from leaning on any one of them too finely."""
    mean, spread = clues.mean(0), clues.std(0) + 1e-3
    first, clues = nn.Linear(len(mean), WIDTHS[0]), (clues - mean) / spread
    judge = nn.Sequential(first, nn.ReLU(), nn.Linear(*WIDTHS), nn.ReLU(), nn.Linear(WIDTHS[1], 1))
    optimiser = torch.optim.AdamW(judge.parameters(), weight_decay=0.15, fused=True)
    pace = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, steps, pct_start=0.05, anneal_strategy="linear")
    for _ in range(steps):
        chosen = torch.randint(len(clues), (BATCH,))
        optimiser.zero_grad()
        torch.autograd.backward(loss_of(judge(clues[chosen] + 0.15 * torch.randn(BATCH, len(mean))), at_stake[chosen]))
        optimiser.step()
        pace.step()
    with torch.no_grad():
        first.weight /= spread
        first.bias -= first.weight @ mean
    return judge


def export(judge: nn.Sequential) -> bytes:
    layers = (layer for layer in judge if isinstance(layer, nn.Linear))
    parts = (np.r_[it.in_features, it.out_features, it.bias.detach(), it.weight.detach().T.flatten()] for it in layers)
    return b"".join(part.astype("<f4").tobytes() for part in parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path, help="files from cases.py")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the weights, such as assets/judge.weights")
    parser.add_argument("--steps", type=int, default=20_000)
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    cases = np.concatenate([np.load(path) for path in args.cases])
    clues, at_stake = torch.from_numpy(cases[:, OUTCOMES:]), stakes(cases)
    judge = fitted(clues, at_stake, args.steps)
    args.output.write_bytes(export(judge))
    print(f"{len(cases)} cases, loss {loss_of(judge(clues), at_stake):.4f}")


if __name__ == "__main__":
    main()
