"""Where the fits run: on a CUDA card if there is one."""

import torch

DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")

# With more threads, the order of sums and so the result would follow the machine.
torch.set_num_threads(1)
torch.set_flush_denormal(True)
