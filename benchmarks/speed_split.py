"""Where the engine's time goes, and how many floating-point operations it does."""

import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

import thermospec as ts
from thermospec.dynamics import api
from thermospec.dynamics.infinite import evolution as infinite_chain
from thermospec.dynamics.settings import Settings
from thermospec.tensors.abelian import blocks, decomposition, gates
from thermospec.tensors.abelian import splitting as truncation
from thermospec.tensors.abelian.backend import AbelianBackend

_FLOPS_PER_COMPLEX_PRODUCT = 8


def matmul_rate(dtype: type, size: int = 1000) -> float:
    """Flops per second of a complex matrix product: the best of five."""
    matrix = np.random.default_rng(0).normal(size=(size, 2 * size)).view(complex).astype(dtype)
    seconds = []
    for _ in range(5):
        start = time.process_time()
        np.matmul(matrix, matrix)
        seconds.append(time.process_time() - start)
    return _FLOPS_PER_COMPLEX_PRODUCT * size**3 / min(seconds)


def time_split(settings: Settings) -> tuple[dict[str, float], float]:
    """CPU seconds by part, and the evolution's flops. It patches the engine, so it needs its own process."""
    seconds: Counter[str] = Counter()
    products = [0.0]

    def watch(owner: Any, name: str, part: str | None, count: Callable[..., float] | None = None) -> None:
        original = getattr(owner, name)

        def watched(*args: Any) -> Any:
            start = time.process_time()
            result = original(*args)
            if part:
                seconds[part] += time.process_time() - start
            if count:
                products[0] += count(result, *args)
            return result

        setattr(owner, name, watched)

    chain, start = ts.spin_chain(), time.process_time()
    thermal = api.cool(chain, settings.beta, measure=False)
    seconds["cooling"] = time.process_time() - start
    watch(blocks.Pair, "merge", "gates", _merge_products)
    watch(gates.SectorGate, "__call__", "gates", _gate_products)
    watch(truncation, "decompose", "decompositions", _decomposition_products)
    watch(decomposition.Decomposition, "factors", "decompositions", _factor_products)
    watch(infinite_chain, "overlaps", "overlaps")
    for name in ("transfer_right", "transfer_left"):
        watch(AbelianBackend, name, None, _transfer_products)
        setattr(AbelianBackend, name, staticmethod(getattr(AbelianBackend, name)))
    api.evolve(chain, thermal, "Sz", "Sz", settings)
    seconds["Python"] = time.process_time() - start - seconds.total()
    return dict(seconds), _FLOPS_PER_COMPLEX_PRODUCT * products[0]


def _merge_products(_: Any, pair: Any, first: blocks.Tensor, second: blocks.Tensor) -> float:
    columns: Counter[tuple[int, ...]] = Counter()
    for (left, _sector), (_right, values) in second.items():
        columns[left] += values.shape[0] * values.shape[2]
    return sum(values.size * columns[middle] for middle, values in first.values())


def _gate_products(_: Any, gate: Any, pair: blocks.Tensor) -> float:
    return sum(len(values) * values.size for _right, values in pair.values())


def _decomposition_products(result: decomposition.Decomposition, matrix: np.ndarray, *_: Any) -> float:
    """The leading terms of LAPACK's counts: QR with its Q, and a Hermitian eigensystem."""
    (rows, columns), rank = matrix.shape, result.projected.shape[1]
    sketch = 0 if result.basis is None else 2 * columns * rank**2 - 2 / 3 * rank**3 + rows * columns * rank
    return sketch + rows * rank**2 + 2 * rank**3


def _factor_products(_: Any, part: decomposition.Decomposition, count: int) -> float:
    return count * (part.projected.size + (0 if part.basis is None else part.basis.size))


def _transfer_products(_: Any, environment: Any, upper: blocks.Tensor, lower: blocks.Tensor) -> float:
    """For a neutral source, whose blocks pair up by their keys."""
    shapes = [(upper[key].values.shape, lower[key].values.shape) for key in upper.keys() & lower.keys()]
    return sum(
        states * left * other_right * (other_left + right)
        for (states, left, right), (_, other_left, other_right) in shapes
    )
