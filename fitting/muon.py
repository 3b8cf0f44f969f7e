"""An optimiser for convolutions that takes about half as many steps as Adam: Muon (Jordan and others, 2024)."""

import torch
from torch import Tensor, nn

MOMENTUM = 0.93
DECAY = 0.01


def _evened(matrix: Tensor) -> Tensor:
    """The same directions, each about as strong as any other. The figures are those of the method's authors."""
    if matrix.shape[0] > matrix.shape[1]:
        return _evened(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        square = matrix @ matrix.T
        matrix = torch.addmm(
            matrix, torch.addmm(square, square, square, beta=-4.775, alpha=2.0315), matrix, beta=3.4445
        )
    return matrix


class Muon:
    def __init__(self, weights: list[nn.Parameter]) -> None:
        self.weights, self.speeds = weights, [torch.zeros_like(weight) for weight in weights]

    def step(self, rate: float) -> None:
        for weight, speed in zip(self.weights, self.speeds, strict=True):
            assert weight.grad is not None
            speed.lerp_(weight.grad, 1 - MOMENTUM)
            direction = _evened(weight.grad.lerp(speed, MOMENTUM).flatten(1))
            weight.data.mul_(1 - rate * DECAY).sub_(direction.view_as(weight), alpha=rate)
            weight.grad = None
