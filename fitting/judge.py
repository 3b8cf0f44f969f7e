"""Step 5: fits the judge to the cases, and writes the weights that `crates/detect/src/learned/judge.rs` reads."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from cases import OUTCOMES
from machine import DEVICE
from shots import ITSELF
from torch import Tensor, nn
from torch.nn import functional as F

WIDTHS = (160, 48)
CONTRAST, BREADTH, DISCORD, COLOUR, DISCORD_AROUND, COLOUR_AROUND = 3, 5, 23, 25, 27, 29
"""Places among the clues of `crates/detect/src/learned/suspect.rs`."""


@dataclass
class Stakes:
    """What a repair gains and loses, where to remove one plain speck gains 1."""

    pixels_of_dirt: float = 70
    """To remove so many pixels of a blotch gains as much."""
    pixels_of_harm: float = 5.5
    """To change so many pixels of picture visibly loses as much."""
    needless: float = 0.18
    """What any repair of picture loses."""
    weather: float = 0.17
    """What the loss of a small streak or flake is worth, of which there are many. A broad thing counts in full."""
    excused: float = 0.9
    """The share of the harm that is forgiven where dirt goes with it."""
    coloured: float = 40
    """By how much less a large spot counts as dirt for being more coloured than its surroundings."""
    large: float = 2000
    """From about so many visible pixels on, a spot counts for less than its area."""
    at_an_end: float = 0.8
    """The weight of a shot's first and last frame, which are rarer in a reel than among these shots."""
    real_good: float = 130
    real_harm: float = 0.01
    """The weights of real film at rest. There, what the slow rule has not called dirt is mostly fainter dirt."""
    real_moving_harm: float = 4

    def of(self, cases: Tensor, is_real: bool) -> Tensor:
        """The good and the harm of each repair."""
        (specks, dirt, harmed, visible, weather, unsure, from_end), clues = cases.T[:OUTCOMES], cases.T[OUTCOMES:]
        is_picture, weather = share(1 - 3 * specks - dirt / 10) * share(1 - 2 * unsure), share(6 * weather)
        colour = share(clues[COLOUR] - clues[COLOUR_AROUND] - 0.05) * visible / (visible + 40)
        good = (specks + dirt / self.pixels_of_dirt) / (1 + self.coloured * colour)
        of_picture = harmed / self.pixels_of_harm * (1 - self.excused * share(specks + dirt / 30))
        is_broad = share((clues[BREADTH] - 0.7) / 0.6) * is_picture
        of_weather = (self.weather + is_broad) * (1 + harmed / 8) * (1 - share(specks))
        harm = torch.lerp(of_picture, of_weather, weather) + self.needless * is_picture
        if is_real:
            discord = (clues[DISCORD].maximum(clues[DISCORD_AROUND]) - clues[CONTRAST]).exp()
            at_rest = share((0.3 - discord) / 0.15)
            good *= at_rest * self.real_good + (1 - at_rest) * 3
            harm *= at_rest * self.real_harm + (1 - at_rest) * self.real_moving_harm
        weight = torch.where(from_end == 0, self.at_an_end, 1) / (1 + visible / self.large).sqrt()
        return torch.stack([good * weight, harm * weight], 1)


def share(values: Tensor) -> Tensor:
    return values.clamp(0, 1)


def loss_of(worth: Tensor, at_stake: Tensor) -> Tensor:
    """It is least where the worth is the logarithm of the expected good over the expected harm."""
    return (at_stake * F.softplus(torch.cat([-worth, worth], 1))).sum(1).mean()


def fitted(files: dict[Path, Tensor], stakes: Stakes, steps: int, batch: int) -> nn.Sequential:
    """Noise on the clues keeps the judge from leaning on any one of them too finely."""
    torch.manual_seed(0)
    clues = torch.cat([cases[:, OUTCOMES:] for cases in files.values()])
    at_stake = torch.cat([stakes.of(cases, ITSELF in path.name) for path, cases in files.items()])
    mean, spread = clues.mean(0), clues.std(0) + 1e-3
    first, clues = nn.Linear(len(mean), WIDTHS[0]), (clues - mean) / spread
    judge = nn.Sequential(first, nn.ReLU(), nn.Linear(*WIDTHS), nn.ReLU(), nn.Linear(WIDTHS[1], 1)).to(DEVICE)
    optimiser = torch.optim.AdamW(judge.parameters(), weight_decay=0.15, fused=True)
    pace = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, steps, pct_start=0.05, anneal_strategy="linear")
    for _ in range(steps):
        chosen = torch.randint(len(clues), (batch,), device=DEVICE)
        noise = 0.15 * torch.randn(batch, len(mean), device=DEVICE)
        optimiser.zero_grad()
        torch.autograd.backward(loss_of(judge(clues[chosen] + noise), at_stake[chosen]))
        optimiser.step()
        pace.step()
    with torch.no_grad():
        first.weight /= spread
        first.bias -= first.weight @ mean
    return judge.cpu()


def export(judge: nn.Sequential) -> bytes:
    layers = (layer for layer in judge if isinstance(layer, nn.Linear))
    parts = (np.r_[it.in_features, it.out_features, it.bias.detach(), it.weight.detach().T.flatten()] for it in layers)
    return b"".join(part.astype("<f4").tobytes() for part in parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path, help="files from cases.py")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the weights, such as assets/judge.weights")
    parser.add_argument("--steps", type=int, default=16_000)
    parser.add_argument("--batch", type=int, default=1024, help="cases in a step")
    args = parser.parse_args()
    files = {path: torch.from_numpy(np.load(path)).to(DEVICE) for path in args.cases}
    args.output.write_bytes(export(fitted(files, Stakes(), args.steps, args.batch)))


if __name__ == "__main__":
    main()
