"""Random numbers inside a kernel, by Steele, Lea and Flood's SplitMix64. Each call of a kernel seeds anew."""

from __future__ import annotations

from .shape import own_word


def seed_random(seed: int) -> None:
    own_word()[0] = seed


def _folded(bits: int, shift: int) -> int:
    return bits ^ (bits >> shift & (1 << 64 - shift) - 1)


def uniform() -> float:
    """From zero up to one."""
    own_word()[0] += 0x9E3779B97F4A7C15 - (1 << 64)
    bits = _folded(own_word()[0], 30) * (0xBF58476D1CE4E5B9 - (1 << 64))
    bits = _folded(_folded(bits, 27) * (0x94D049BB133111EB - (1 << 64)), 31)
    return (bits >> 11 & (1 << 53) - 1) / (1 << 53)


def random_below(count: int) -> int:
    return int(uniform() * count)
