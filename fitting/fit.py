"""Step 3: fits the network to the examples, and writes its weights."""

import argparse
from pathlib import Path

import numpy as np
import torch
from machine import DEVICE
from muon import Muon
from network import Layer, Network
from scenes import SIDE
from shots import ITSELF
from torch import Tensor
from torch.nn import functional as F

from examples import COST_UNIT, PLANES

CROP = 96
GRID = 8
"""Blocks of the planes lie on a grid of so many pixels, and so do the crops."""


class Crops:
    """They favour clean picture that the motion leaves unexplained, a frame's edges, and real film."""

    def __init__(self, paths: list[Path]) -> None:
        counts, appeals = [len(np.load(path, mmap_mode="r")) for path in paths], []
        examples = torch.empty(sum(counts), PLANES + 1, SIDE, SIDE, dtype=torch.int8, device=DEVICE)
        for path, part in zip(paths, examples.split(counts), strict=True):
            part.copy_(torch.from_numpy(np.load(path)))
            puzzling = (part[:, 1:3, ::2, ::2].abs().amin(1) > 35) & (part[:, PLANES, ::2, ::2] < -COST_UNIT // 2)
            appeal = (0.25 + 40 * F.avg_pool2d(puzzling.float(), CROP // 2, GRID // 2)).clamp(max=1)
            appeal[:, [0, -1]] *= 3
            appeal[:, :, [0, -1]] *= 3
            appeals.append(appeal * (2 if ITSELF in path.name else 1))
        self.windows = examples.unfold(2, CROP, GRID).unfold(3, CROP, GRID)
        self.appeal_so_far = torch.cat(appeals).flatten().double().cumsum(0)

    def some(self, rng: np.random.Generator, count: int) -> Tensor:
        """Turned at random."""
        lots = self.appeal_so_far[-1] * torch.rand(count, dtype=torch.double, device=DEVICE)
        chosen, places = torch.searchsorted(self.appeal_so_far, lots), self.windows.shape[2]
        crops = self.windows[chosen // places**2, :, chosen // places % places, chosen % places]
        return (crops.flip(2) if rng.random() < 0.5 else crops).rot90(int(rng.integers(4)), (2, 3)).float()


def loss_on(network: Network, crops: Tensor) -> Tensor:
    lesson = crops[:, PLANES] / COST_UNIT
    return F.binary_cross_entropy_with_logits(network(crops[:, :PLANES]), (lesson > 0).float(), lesson**2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="+", type=Path, help="files from examples.py")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the weights, such as assets/dust.weights")
    parser.add_argument("--state", type=Path, required=True, help="where to keep the fit; if it exists, go on from it")
    parser.add_argument("--steps", type=int, default=40_000)
    parser.add_argument("--batch", type=int, default=8, help="crops in a step")
    parser.add_argument("--rates", type=float, nargs=2, default=(0.012, 0), help="the first and last learning rate")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    torch.manual_seed(args.seed)
    rng, network, crops = np.random.default_rng(args.seed), Network().to(DEVICE), Crops(args.examples)
    if args.state.exists():
        network.load_state_dict(torch.load(args.state, DEVICE))
    muon = Muon([layer.convolution.weight for layer in network.modules() if isinstance(layer, Layer)])
    others = [weight for name, weight in network.named_parameters() if "convolution" not in name]
    adam, losses = torch.optim.Adam(others, fused=True), []
    for step, rate in enumerate(np.linspace(args.rates[0], args.rates[1], args.steps).tolist(), 1):
        loss = loss_on(network, crops.some(rng, args.batch))
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.3)
        rate *= min(step / 50, 1)
        adam.param_groups[0]["lr"] = rate / 4
        adam.step()
        adam.zero_grad()
        muon.step(rate)
        losses.append(loss.detach())
        if step % 500 == 0 or step == args.steps:
            print(f"step {step}: loss {torch.stack(losses[-500:]).mean():.5f}", flush=True)
            torch.save(network.state_dict(), args.state)
    args.output.write_bytes(network.cpu().export())


if __name__ == "__main__":
    main()
