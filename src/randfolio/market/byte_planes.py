"""Whole numbers as bytes that compress well."""

import numpy as np


def as_byte_planes(whole: np.ndarray) -> np.ndarray:
    """(k, ...) to (planes, ...), where k divides 8. Each x becomes 2x or -2x - 1, and k of them share each byte.

    The first plane has the lowest 8 / k bits of each, with the first number's lowest. Planes of zeros are left off.
    """
    signed, bits = whole.astype("<i4"), 8 // len(whole)
    folded = ((signed << 1) ^ (signed >> 31)).view("<u4")
    planes = np.zeros((max(-(-int(folded.max(initial=0)).bit_length() // bits), 1), *whole.shape[1:]), np.uint8)
    for at, plane in enumerate(planes):
        for place, each in enumerate(folded):
            plane |= ((each >> bits * at).astype(np.uint8) & 2**bits - 1) << bits * place
    return planes


def from_byte_planes(planes: np.ndarray, count: int = 1) -> np.ndarray:
    """Back to (``count``, ...)."""
    bits = 8 // count
    size = 2 if bits * len(planes) <= 16 else 4
    folded = np.zeros((count, *planes.shape[1:]), f"u{size}")
    for at, plane in enumerate(planes):
        for place, each in enumerate(folded):
            each |= (plane >> bits * place & 2**bits - 1).astype(folded.dtype) << bits * at
    return (folded >> 1).view(f"i{size}") ^ -(folded & 1).view(f"i{size}")
