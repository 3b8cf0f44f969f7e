"""The network, and the file of whole numbers that `crates/detect/src/learned/network.rs` reads."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from examples import PLANES

INPUT_UNIT = 64
"""The value of a plane that the network takes for 1."""
UNIT = 256
"""The whole number that stands for an activation of 1."""
MOST = 4095
"""The largest activation, as a whole number."""


class Layer(nn.Module):
    """A convolution with its normalisation, which is folded into it on export."""

    def __init__(self, inputs: int, outputs: int, side: int = 3, stride: int = 1) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(inputs, outputs, side, stride, side // 2, bias=False)
        self.norm = nn.BatchNorm2d(outputs)

    def forward(self, x: Tensor) -> Tensor:
        out: Tensor = self.norm(self.convolution(x))
        return out

    def folded(self) -> tuple[Tensor, Tensor]:
        assert self.norm.running_var is not None and self.norm.running_mean is not None
        gain = self.norm.weight / (self.norm.running_var + self.norm.eps).sqrt()
        return self.convolution.weight * gain[:, None, None, None], self.norm.bias - gain * self.norm.running_mean


def rectified(x: Tensor) -> Tensor:
    return F.hardtanh(x, 0, MOST / UNIT)


class Network(nn.Module):
    """A U-net on squares of four pixels. It gives each pixel the logarithm of the odds that it is dirt."""

    def __init__(self) -> None:
        super().__init__()
        self.half_size = nn.ModuleList([Layer(4 * PLANES, 32, 1), Layer(32, 24)])
        self.quarter = nn.ModuleList([Layer(24, 32, 3, 2), Layer(32, 32)])
        self.eighth = nn.ModuleList([Layer(32, 48, 3, 2), Layer(48, 48), Layer(48, 48), Layer(48, 48)])
        self.to_quarter, self.joined, self.to_half = Layer(48, 32, 1), Layer(32, 32), Layer(32, 24, 1)
        self.out = nn.Conv2d(24, 4, 3, 1, 1)
        assert self.out.bias is not None
        nn.init.constant_(self.out.bias, -3)

    def forward(self, planes: Tensor) -> Tensor:
        x, levels = F.pixel_unshuffle(planes / INPUT_UNIT, 2).contiguous(memory_format=torch.channels_last), []
        for level in (self.half_size, self.quarter, self.eighth):
            for layer in level:
                x = rectified(layer(x))
            levels.append(x)
        x = rectified(levels[1] + F.interpolate(self.to_quarter(x), scale_factor=2))
        x = rectified(levels[0] + F.interpolate(self.to_half(rectified(self.joined(x))), scale_factor=2))
        return F.pixel_shuffle(self.out(x), 2)[:, 0]

    @torch.no_grad()
    def export(self) -> bytes:
        """For each layer in the order of use: its inputs, outputs, side, stride and shift, and its biases, as
        32-bit numbers; then its weights as 16-bit ones, by row, column, pair of inputs, output and input."""
        layers = [module for module in self.modules() if isinstance(module, Layer)]
        assert self.out.bias is not None
        parts = [(*layer.folded(), layer.convolution.stride[0]) for layer in layers]
        parts.append((F.pad(self.out.weight, (0, 0, 0, 0, 0, 0, 0, 4)), F.pad(self.out.bias, (0, 4)), 1))
        file = b""
        for index, (weights, biases, stride) in enumerate(parts):
            real = weights.double().numpy() * (UNIT / INPUT_UNIT if index == 0 else 1)
            offsets = biases.double().numpy() * UNIT
            # No weight may pass 16 bits, and no sum 32.
            largest_sum = (np.abs(real).sum((1, 2, 3)) * MOST + np.abs(offsets)).max()
            shift = int(np.log2(min(32_000 / np.abs(real).max(), 2e9 / largest_sum)))
            outputs, inputs, side, _ = real.shape
            ordered = real.reshape(outputs, inputs // 2, 2, side, side).transpose(3, 4, 1, 0, 2)
            head = [inputs, outputs, side, stride, shift, *np.rint((offsets + 0.5) * 2**shift)]
            file += np.array(head).astype("<i4").tobytes() + np.rint(ordered * 2**shift).astype("<i2").tobytes()
        return file
