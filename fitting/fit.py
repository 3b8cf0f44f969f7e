"""Step 2: fits the network to the examples, and writes its weights."""

import argparse
from pathlib import Path

import cv2
import numpy as np
import torch
from network import PLANES, Network
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional as F

CROP = 96
BATCH = 8
type Example = NDArray[np.int8]


def crop(rng: np.random.Generator, files: list[Example]) -> Example:
    """Turned at random, and more often from where the motion leaves clean picture unexplained."""
    while True:
        file = files[rng.integers(len(files))]
        whole = file[rng.integers(len(file))]
        # Blocks of the planes lie on a grid of eight, and a frame's edges get their share.
        y, x = np.clip(8 * rng.integers(-2, (whole.shape[1] - CROP) // 8 + 3, size=2), 0, whole.shape[1] - CROP)
        part = whole[:, y : y + CROP, x : x + CROP]
        puzzling = (np.abs(part[1:3, ::2, ::2]).min(0) > 35) & (part[PLANES, ::2, ::2] == 0)
        if rng.random() < 0.25 + 40 * puzzling.mean():
            return np.rot90(part[:, :: rng.choice([1, -1])], rng.integers(4), (1, 2))


def weights(example: Example) -> NDArray[np.float32]:
    """What a mistake at each pixel costs. A speck counts for more than its area and a blotch for less, and
    clean picture for the harm that its repair would do, which is about its distance from the witnesses."""
    depth = np.ascontiguousarray(example[PLANES])
    _, labels, stats, _ = cv2.connectedComponentsWithStats((depth > 0).astype(np.uint8))
    dirt = np.clip((60 / stats[:, cv2.CC_STAT_AREA]) ** 0.5, 0.2, 2)[labels] * np.clip(depth / 16, 0.4, 1.5)
    harm = np.abs(example[1].astype(np.float32) + example[2]) / 2
    return np.where(depth > 0, dirt, np.where(depth < 0, 0.03, 0.6 + (harm / 50) ** 2)).astype(np.float32)


def loss_on(network: Network, crops: list[Example]) -> Tensor:
    batch = torch.from_numpy(np.stack(crops)).float()
    cost = torch.from_numpy(np.stack([weights(example) for example in crops]))
    return F.binary_cross_entropy_with_logits(network(batch[:, :PLANES]), (batch[:, PLANES] > 0).float(), cost)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", type=Path, help="the folder that examples.py filled")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the weights, such as assets/dust.weights")
    parser.add_argument("--steps", type=int, default=26_000)
    parser.add_argument("--rate", type=float, default=6e-3, help="the highest learning rate")
    parser.add_argument("--start", type=Path, help="go on from the state.pt that a fit left among its examples")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    files = [np.load(path, mmap_mode="r") for path in sorted(args.examples.glob("*.npy"))]
    if not files:
        raise SystemExit(f"{args.examples} holds no examples")
    # With more threads, the order of sums and so the result would follow the machine.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    torch.manual_seed(args.seed)
    rng, network = np.random.default_rng(args.seed), Network()
    if args.start:
        network.load_state_dict(torch.load(args.start))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.03, fused=True)
    pace = torch.optim.lr_scheduler.OneCycleLR(optimiser, args.rate, args.steps, pct_start=0.05, anneal_strategy="linear")
    losses = []
    for step in range(1, args.steps + 1):
        loss = loss_on(network, [crop(rng, files) for _ in range(BATCH)])
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.3)
        optimiser.step()
        pace.step()
        losses.append(loss.item())
        if step % 500 == 0 or step == args.steps:
            print(f"step {step}: loss {np.mean(losses[-500:]):.5f}", flush=True)
            torch.save(network.state_dict(), args.examples / "state.pt")
            args.output.write_bytes(network.export())


if __name__ == "__main__":
    main()
