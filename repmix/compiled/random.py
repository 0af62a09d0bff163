"""Random numbers from a stream whose whole state is four integers in an array.

The stream is NumPy's SFC64, bit for bit. Holding its state in an array, where a `Generator` hides it,
lets every draw carry the state needed to continue from it.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled, vectorised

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


def _ziggurat_edges() -> Floats:
    """The widths of `_LAYERS` rectangles of equal area that cover the half of exp(−x²/2), from the bottom up.

    The bottom one stands for the curve's tail too.
    """
    height = math.exp(-0.5 * _TAIL**2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


#: With so many layers, the tail must begin here for the top layer to end at the curve's peak.
_LAYERS, _TAIL = 256, 3.6541528853610088
_EDGES = _ziggurat_edges()


@compiled
def _across_layer(bits: np.uint64) -> tuple[float, np.uint64]:
    """A layer from the low bits, and from the high bits a uniform point across it, on either side of zero."""
    layer = bits & np.uint64(_LAYERS - 1)
    return float(np.int64(bits) >> 11) * 2.0**-52 * _EDGES[layer], layer


@compiled
def _settle_normal(rng: Stream, x: float, layer: np.uint64) -> float:
    """The normal draw that begins with this point of this layer."""
    while abs(x) >= _EDGES[layer + np.uint64(1)]:
        if layer == 0:
            while True:
                beyond = -math.log(uniform(rng)) / _TAIL
                if -2.0 * math.log(uniform(rng)) > beyond * beyond:
                    return math.copysign(_TAIL + beyond, x)
        low, high = math.exp(-0.5 * _EDGES[layer] ** 2), math.exp(-0.5 * _EDGES[layer + np.uint64(1)] ** 2)
        if low + (high - low) * uniform(rng) < math.exp(-0.5 * x * x):
            break
        x, layer = _across_layer(next_bits(rng))
    return x


@compiled
def normal(rng: Stream) -> float:
    """A standard normal, by Marsaglia and Tsang's ziggurat. 99 points in 100 need no further test."""
    x, layer = _across_layer(next_bits(rng))
    return x if abs(x) < _EDGES[layer + np.uint64(1)] else _settle_normal(rng, x, layer)


@compiled
def fill_normal(rng: Stream, out: Floats) -> None:
    """`normal` for each entry, with the stream's state in registers meanwhile."""
    a, b, c, counter = rng[0], rng[1], rng[2], rng[3]
    for i in range(len(out)):
        bits, a, b, c, counter = _step(a, b, c, counter)
        x, layer = _across_layer(bits)
        if abs(x) >= _EDGES[layer + np.uint64(1)]:
            rng[0], rng[1], rng[2], rng[3] = a, b, c, counter
            x = _settle_normal(rng, x, layer)
            a, b, c, counter = rng[0], rng[1], rng[2], rng[3]
        out[i] = x
    rng[0], rng[1], rng[2], rng[3] = a, b, c, counter


@compiled
def _keeps_gamma(d: float, step: float, u: float) -> bool:
    """Marsaglia and Tsang's test of the draw d (1 + step)³. A lower bound on its chance mostly spares the logs."""
    square = step * step
    if (1.0 - u) * min(1.0, 1.0 + step) > 0.75 * d * square * square:
        return True
    return step > -1.0 and math.log(u) < d * (3.0 * (math.log1p(step) - step) + square * (1.5 - step))


@compiled
def gamma_above_one(rng: Stream, shape: float) -> float:
    """A Gamma(shape, 1) draw for a shape of at least 1, by Marsaglia and Tsang's method."""
    d = shape - 1.0 / 3.0
    c = 1.0 / math.sqrt(9.0 * d)
    while True:
        step = c * normal(rng)
        if _keeps_gamma(d, step, uniform(rng)):
            return d * (1.0 + step) * (1.0 + step) * (1.0 + step)


@vectorised
def fill_chi_squared(rng: Stream, df: float, out: Floats, work: Floats) -> None:
    """`chi_squared` for each entry. The first tries are made in bulk, and the few that fail are made again."""
    if df < 2.0:
        for i in range(len(out)):
            out[i] = chi_squared(rng, df)
        return
    d = 0.5 * df - 1.0 / 3.0
    c = 1.0 / math.sqrt(9.0 * d)
    fill_normal(rng, out)
    fill_uniform(rng, work[: len(out)])
    for i in range(len(out)):
        step = c * out[i]
        out[i] = 2.0 * d * (1.0 + step) * (1.0 + step) * (1.0 + step)
        if not _keeps_gamma(d, step, work[i]):
            out[i] = chi_squared(rng, df)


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
