"""Counter-based randomness: a draw is a function of what it is for, never of when it is made."""

import hashlib

import numpy as np

from shakeloss.arrays import Array
from shakeloss.compiled import inline, kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@inline
def mix(word: np.uint64) -> np.uint64:
    """Scramble 64 bits one-to-one: the SplitMix64 output function (Steele et al. 2014)."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def child(key: np.uint64, word: np.uint64) -> np.uint64:
    """The key of item `word` under `key`."""
    return mix(key + mix(word + GOLDEN))


@kernel
def _children(keys: Array, words: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = child(keys[i], words[i])


def combine(keys: Array | int, words: Array | int) -> Array:
    """`child` for arrays, which broadcast."""
    pair = np.broadcast_arrays(np.asarray(keys, np.uint64), np.asarray(words, np.uint64))
    out = np.empty(pair[0].shape, np.uint64)
    _children(pair[0].flatten(), pair[1].flatten(), out.reshape(-1))
    return out


def name_key(*parts: str | int) -> int:
    """A 64-bit key for a purpose, such as (seed, "damage")."""
    text = "\0".join(map(str, parts)).encode()
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little")


def name_keys(names: tuple[str, ...]) -> Array:
    """A key for each name, whatever its letter case."""
    return np.array([name_key(name.casefold()) for name in names], np.uint64)


@kernel
def text_keys(offsets: Array, utf8: Array, out: Array) -> None:
    """Write a key for each of the texts that lie end to end in `utf8`."""
    for i in range(len(out)):
        key = np.uint64(offsets[i + 1] - offsets[i])
        for position in range(offsets[i], offsets[i + 1]):
            key = mix(key + GOLDEN + np.uint64(utf8[position]))
        out[i] = key


def uniforms(keys: Array) -> Array:
    """One uniform number in (0, 1) per key."""
    return ((keys >> np.uint64(12)) + 0.5) * 2.0**-52
