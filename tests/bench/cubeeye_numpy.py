"""The CubeEye's decoding in NumPy: whole-array operations on 16-bit integers, with no loop over rows."""

import numpy as np
from numpy.typing import NDArray

Picture = NDArray[np.uint16]

WIDEST_STEP = 100
EDGE_SHARE = np.uint32(3 * 65536 // 100)


def unpack(frame: memoryview) -> Picture:
    """240 rows of 640 amplitudes and 640 ranges."""
    groups = np.frombuffer(frame, np.uint8, offset=3200).reshape(-1, 5)
    fifths = groups[:, 4].astype(np.uint16) * np.uint16(0x0101)
    samples = np.empty((len(groups), 2), np.uint16)
    for column in (0, 1):
        tops = np.ndarray(len(groups), "<u2", frame, 3200 + 2 * column, (5,)).copy()
        samples[:, column] = (tops << 2) & 0x03FC | (tops << 4) & 0xF000 | (fifths >> 4 * column) & 0x0C03
    return samples.reshape(240, 1280)


def by_column(odd: Picture, even: Picture) -> Picture:
    mixed = even.copy()
    mixed[:, 1::2] = odd[:, 1::2]
    return mixed


def mean_amplitude(one: Picture, other: Picture) -> Picture:
    return np.where(np.minimum(one, other) == 0, one | other, (one & other) + ((one ^ other) >> 1))


class Decoder:
    def __init__(self, frame: memoryview, gradient: memoryview, z_over_range: memoryview) -> None:
        self.frame = frame
        self.gradient = np.frombuffer(gradient, np.uint16)
        factors = np.frombuffer(z_over_range, np.uint16).reshape(480, 640)
        self.factors = by_column(factors[0::2], factors[1::2]).astype(np.uint32)
        self.outside = np.flatnonzero(factors == 0)
        self.pictures = np.empty((2, 480, 640), np.uint16)

    def fill_depth(self, ranges: Picture, out: Picture) -> None:
        corrected = self.gradient.take(ranges, mode="clip")
        z = ((corrected * self.factors + 32768) >> 16).astype(np.uint16)
        around = np.empty((242, 642), np.uint16)
        around[1:-1, 1:-1] = z
        around[0], around[-1] = around[1], around[-2]
        around[:, 0], around[:, -1] = around[:, 2], around[:, -3]

        across = by_column(around[2:, 1:-1], around[:-2, 1:-1])
        left, right = around[1:-1, :-2], around[1:-1, 2:]
        vertical, horizontal = np.abs((z - across).view(np.int16)), np.abs((left - right).view(np.int16))
        # Multiplying by a mask is several times faster than np.where on a mask this irregular.
        sums = left + right
        sums += (z + across - sums) * (vertical < horizontal)
        gaps = (sums >> 1) * (np.minimum(vertical, horizontal) < WIDEST_STEP)
        out[0::2], out[1::2] = gaps, z
        out[0::2, 1::2], out[1::2, 1::2] = z[:, 1::2], gaps[:, 1::2]
        out.reshape(-1)[self.outside] = 0

    @staticmethod
    def fill_amplitude(samples: Picture, out: Picture) -> None:
        out[0::2, :-1] = mean_amplitude(samples[:, :-1], samples[:, 1:])
        upper = by_column(samples[:-1, 1:], samples[:-1, :-1])
        lower = by_column(samples[1:, :-1], samples[1:, 1:])
        out[1:-1:2, :-1] = mean_amplitude(upper, lower)
        out[0::2, -1] = out[1::2, -1] = samples[:, -1]
        out[-1] = out[-2]

    def plain(self) -> Picture:
        samples = unpack(self.frame)
        self.fill_depth(samples[:, 640:], self.pictures[0])
        self.fill_amplitude(samples[:, :640], self.pictures[1])
        return self.pictures

    def filtered(self) -> Picture:
        depth = self.plain()[0]
        depth *= depth >= 150
        depth *= company(depth) >= 2
        depth *= ~flying(depth)
        return self.pictures


def surface(depth: Picture) -> tuple[Picture, Picture]:
    tolerance = ((depth.astype(np.uint32) * EDGE_SHARE) >> 16).astype(np.uint16) + 10
    return np.maximum(depth, tolerance + 1) - tolerance, depth + tolerance


def shifted(padded: Picture, down: int, right: int) -> Picture:
    return padded[slice(2 + down, 482 + down), slice(2 + right, 642 + right)]


def company(depth: Picture) -> NDArray[np.uint8]:
    low, high = surface(depth)
    padded = np.pad(depth, 2)
    count = np.zeros(depth.shape, np.uint8)
    for down, right in ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)):
        neighbour = shifted(padded, down, right)
        count += ((neighbour >= low) & (neighbour <= high)).view(np.uint8)
    return count


def flying(depth: Picture) -> NDArray[np.bool_]:
    low, high = surface(depth)
    padded = np.pad(depth, 2)

    def side(down: int, right: int) -> Picture:
        first = shifted(padded, down, right)
        return np.where(first == 0, shifted(padded, 2 * down, 2 * right), first)

    hangs = np.zeros(depth.shape, np.bool_)
    for down, right in ((0, 1), (1, 0)):
        before, after = side(-down, -right), side(down, right)
        nearer = np.minimum(before, after)
        hangs |= (nearer != 0) & (nearer < low) & (np.maximum(before, after) > high)
    return hangs
