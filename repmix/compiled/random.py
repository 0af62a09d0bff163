"""Random numbers from a stream whose whole state is four integers in an array.

The stream is NumPy's SFC64, bit for bit. Holding its state in an array, where a `Generator` hides it,
lets every draw carry the state needed to continue from it.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled

Stream: TypeAlias = NDArray[np.uint64]


def new_stream(seed: int, *key: int) -> Stream:
    """One of the independent streams that a seed gives."""
    generator = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key))
    return np.array(generator.state["state"]["state"], dtype=np.uint64)


@compiled
def _step(a: np.uint64, b: np.uint64, c: np.uint64, counter: np.uint64) -> tuple[np.uint64, ...]:
    """The next bits, and the state after them."""
    bits = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), rotated + bits, counter + np.uint64(1)


@compiled
def next_bits(rng: Stream) -> np.uint64:
    bits, rng[0], rng[1], rng[2], rng[3] = _step(rng[0], rng[1], rng[2], rng[3])
    return bits


@compiled
def _as_uniform(bits: np.uint64) -> float:
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@compiled
def uniform(rng: Stream) -> float:
    """Uniform on the open interval (0, 1), so that its logarithm is finite."""
    return _as_uniform(next_bits(rng))


@compiled
def below(rng: Stream, limit: int) -> int:
    """A uniform integer in 0 .. limit − 1."""
    return int(uniform(rng) * limit)


@compiled
def _two_normals(rng: Stream) -> tuple[float, float]:
    """Independent standard normals, by Marsaglia's polar method."""
    while True:
        x, y = 2.0 * uniform(rng) - 1.0, 2.0 * uniform(rng) - 1.0
        square = x * x + y * y
        if square < 1.0:
            stretch = math.sqrt(-2.0 * math.log(square) / square)
            return x * stretch, y * stretch


@compiled
def normal(rng: Stream) -> float:
    return _two_normals(rng)[0]


@compiled
def fill_normal(rng: Stream, out: Floats) -> None:
    for i in range(0, len(out), 2):
        out[min(i + 1, len(out) - 1)], out[i] = _two_normals(rng)


@compiled
def gamma_above_one(rng: Stream, shape: float) -> float:
    """A Gamma(shape, 1) draw for a shape of at least 1, by Marsaglia and Tsang's squeeze method."""
    d = shape - 1.0 / 3.0
    c = 1.0 / math.sqrt(9.0 * d)
    while True:
        x = normal(rng)
        root = 1.0 + c * x
        if root > 0.0:
            v, u, square = root * root * root, uniform(rng), x * x
            if u < 1.0 - 0.0331 * square * square or math.log(u) < 0.5 * square + d * (1.0 - v + math.log(v)):
                return d * v


@compiled
def log_gamma_variate(rng: Stream, shape: float) -> float:
    """The logarithm of a Gamma(shape, 1) draw, which for a small shape would itself underflow."""
    if shape >= 1.0:
        return math.log(gamma_above_one(rng, shape))
    return math.log(gamma_above_one(rng, shape + 1.0)) + math.log(uniform(rng)) / shape


@compiled
def chi_squared(rng: Stream, df: float) -> float:
    if df >= 2.0:
        return 2.0 * gamma_above_one(rng, 0.5 * df)
    # The floor keeps what is divided by this finite.
    return 2.0 * math.exp(max(log_gamma_variate(rng, 0.5 * df), -200.0))


@compiled
def shuffle(rng: Stream, items: Ints) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]


@compiled
def fill_uniform(rng: Stream, out: Floats) -> None:
    """`uniform` for each entry, with the stream's state in registers meanwhile."""
    a, b, c, counter = rng[0], rng[1], rng[2], rng[3]
    for i in range(len(out)):
        bits, a, b, c, counter = _step(a, b, c, counter)
        out[i] = _as_uniform(bits)
    rng[0], rng[1], rng[2], rng[3] = a, b, c, counter
