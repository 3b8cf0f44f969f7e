"""Step 3: fits the network to the examples, and writes its weights."""

import argparse
from pathlib import Path

import cv2
import numpy as np
import torch
from examples import PLANES, Example
from muon import Muon
from network import Layer, Network
from numpy.typing import NDArray
from shots import FAST_WEATHER, UNSURE
from torch import Tensor
from torch.nn import functional as F

CROP = 96
BATCH = 8


def crop(rng: np.random.Generator, examples: list[Example]) -> Example:
    """Turned at random, and more often from where the motion leaves clean picture unexplained."""
    while True:
        whole = examples[rng.integers(len(examples))]
        # Blocks of the planes lie on a grid of eight, and a frame's edges get their share.
        y, x = np.clip(8 * rng.integers(-2, (whole.shape[1] - CROP) // 8 + 3, size=2), 0, whole.shape[1] - CROP)
        part = whole[:, y : y + CROP, x : x + CROP]
        puzzling = (np.abs(part[1:3, ::2, ::2]).min(0) > 35) & (part[PLANES, ::2, ::2] == 0)
        if rng.random() < 0.25 + 40 * puzzling.mean():
            return np.rot90(part[:, :: rng.choice([1, -1])], rng.integers(4), (1, 2))


def weights(example: Example) -> NDArray[np.float32]:
    """What a mistake at each pixel costs. A speck counts for more than its area and a blotch for less, and
    clean picture for the harm that its repair would do, which is about its distance from the witnesses. Rain and the like are
    for the judge to tell from dirt."""
    depth = np.ascontiguousarray(example[PLANES])
    _, labels, stats, _ = cv2.connectedComponentsWithStats((depth > 0).astype(np.uint8))
    dirt = np.clip((60 / np.maximum(stats[:, cv2.CC_STAT_AREA], 1)) ** 0.5, 0.2, 2)[labels] * np.clip(depth / 16, 0.4, 1.5)
    harm = np.abs(example[1].astype(np.float32) + example[2]) / 2
    return np.select([depth > 0, depth == UNSURE, depth == FAST_WEATHER], [dirt, 0.02, 0], 0.6 + (harm / 50) ** 2).astype(np.float32)


def loss_on(network: Network, crops: list[Example]) -> Tensor:
    batch = torch.from_numpy(np.stack(crops)).float()
    cost = torch.from_numpy(np.stack([weights(example) for example in crops]))
    return F.binary_cross_entropy_with_logits(network(batch[:, :PLANES]), (batch[:, PLANES] > 0).float(), cost)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="+", type=Path, help="files from examples.py; one named twice counts double")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the weights, such as assets/dust.weights")
    parser.add_argument("--state", type=Path, required=True, help="where to keep the fit; if it exists, go on from it")
    parser.add_argument("--steps", type=int, default=40_000)
    parser.add_argument("--rates", type=float, nargs=2, default=(0.012, 0), help="the first learning rate, and the last")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    examples = [example for path in args.examples for example in np.asarray(np.load(path, mmap_mode="r"))]
    # With more threads, the order of sums and so the result would follow the machine.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    torch.manual_seed(args.seed)
    rng, network = np.random.default_rng(args.seed), Network()
    if args.state.exists():
        network.load_state_dict(torch.load(args.state))
    muon = Muon([layer.convolution.weight for layer in network.modules() if isinstance(layer, Layer)])
    others = [weight for name, weight in network.named_parameters() if "convolution" not in name]
    adam, losses = torch.optim.Adam(others, fused=True), []
    for step, rate in enumerate(np.linspace(args.rates[0], args.rates[1], args.steps).tolist(), 1):
        loss = loss_on(network, [crop(rng, examples) for _ in range(BATCH)])
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.3)
        rate *= min(step / 50, 1)
        adam.param_groups[0]["lr"] = rate / 4
        adam.step()
        adam.zero_grad()
        muon.step(rate)
        losses.append(loss.item())
        if step % 500 == 0 or step == args.steps:
            print(f"step {step}: loss {np.mean(losses[-500:]):.5f}", flush=True)
            torch.save(network.state_dict(), args.state)
            args.output.write_bytes(network.export())


if __name__ == "__main__":
    main()
