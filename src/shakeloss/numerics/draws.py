"""Counter-based randomness: a draw is a function of what it is for, never of when it is made."""

import hashlib
from functools import partial
from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array, in_slices

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)
_CASE_BITS = np.uint64(0x2020202020202020)


def child(key: Any, word: Any) -> Any:
    """The key of item `word` under `key`, for uint64 arrays or, once compiled, scalars.

    Two rounds of the SplitMix64 output function (Steele et al. 2014), one-to-one in each argument.
    """
    for addend in (_GOLDEN, key):
        word = word + addend
        word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        word = word ^ (word >> np.uint64(31))
    return word


def combine(keys: Array | int, words: Array | int) -> Array:
    """`child` for whole numbers of any type, which broadcast."""
    pair = np.broadcast_arrays(np.asarray(keys, np.uint64), np.asarray(words, np.uint64))
    return in_slices(child, pair[0].reshape(-1), pair[1].reshape(-1)).reshape(pair[0].shape)


def name_key(*parts: str | int) -> int:
    """A 64-bit key for a purpose, such as (seed, "damage")."""
    text = "\0".join(map(str, parts)).encode()
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little")


def name_keys(names: tuple[str, ...]) -> Array:
    """A key for each name, whatever its letter case."""
    return np.array([name_key(name.casefold()) for name in names], np.uint64)


def text_keys(offsets: Array, utf8: Array, any_case: bool) -> Array:
    """A key for each of the texts that lie end to end in `utf8`; `any_case` is about A to Z."""
    padded = np.concatenate([utf8[offsets[0] : offsets[-1]], np.zeros(8, np.uint8)])
    word_at = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    keys = partial(_keys_of_words, word_at, _CASE_BITS * np.uint64(any_case))
    return in_slices(keys, offsets[:-1] - offsets[0], np.diff(offsets))


def _keys_of_words(word_at: Array, set_bits: np.uint64, start: Array, length: Array) -> Array:
    keys = length.astype(np.uint64)
    rows: Any = slice(None)
    for done in range(0, max(length.max(initial=0), 1), 8):
        if done:
            rows = np.flatnonzero(length > done)
        word = (word_at[start[rows] + done] | set_bits) & _FIRST_BYTES[
            np.minimum(length[rows] - done, 8)
        ]
        keys[rows] = child(keys[rows], word)
    return keys


def uniforms(keys: Array) -> Array:
    """One uniform number in (0, 1) per key."""
    return ((keys >> np.uint64(12)) + 0.5) * 2.0**-52
