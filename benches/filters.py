"""The free scratch filter that restorers use, through VapourSynth. Frames in, frames out."""

import numpy as np
import vapoursynth as vs

core = vs.core


def _clip(frames: np.ndarray) -> vs.VideoNode:
    """As 16-bit YUV 4:4:4, so that the conversion rounds nothing away."""
    blank = core.std.BlankClip(width=frames.shape[2], height=frames.shape[1], length=len(frames), format=vs.RGB24)

    def load(n: int, f: vs.VideoFrame) -> vs.VideoFrame:
        f = f.copy()
        for plane in range(3):
            np.asarray(f[plane])[:] = frames[n, :, :, 2 - plane]
        return f

    return core.std.ModifyFrame(blank, blank, load).resize.Point(format=vs.YUV444P16, matrix_s="709")


def _frames(clip: vs.VideoNode) -> np.ndarray:
    rgb = clip.resize.Point(format=vs.RGB24, matrix_in_s="709")
    return np.stack([np.dstack([np.asarray(f[plane]) for plane in (2, 1, 0)]) for f in rgb.frames()])


def descratch(frames: np.ndarray) -> np.ndarray:
    clip = _clip(frames).resize.Point(format=vs.YUV444P8)
    return _frames(core.descratch.DeScratch(clip, modey=3, maxwidth=5, mindif=4, asym=20, minlen=100))
