"""A binary min-heap in two preallocated arrays. The caller keeps its size."""

from __future__ import annotations

from ..models import Array, Indices


def push(keys: Array, items: Indices, size: int, key: float, item: int) -> None:
    while size > 0:
        parent = (size - 1) >> 1
        if keys[parent] <= key:
            break
        keys[size], items[size] = keys[parent], items[parent]
        size = parent
    keys[size], items[size] = key, item


def pop(keys: Array, items: Indices, size: int) -> int:
    """Remove and return the item with the least key, from a heap that holds `size` items."""
    least = items[0]
    size -= 1
    key, item = keys[size], items[size]
    hole, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if key <= keys[child]:
            break
        keys[hole], items[hole] = keys[child], items[child]
        hole, child = child, 2 * child + 1
    keys[hole], items[hole] = key, item
    return least
