import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thermospec.errors import InputError
from thermospec.references.diagonalisation import heisenberg_ring_imaginary_time
from thermospec.references.qmc import BINS, MonteCarloBins, merge_runs, simulate_ring

SITES = 12
MOMENTA = 2 * np.pi * np.arange(SITES // 2 + 1) / SITES
SEEDS = range(8)


@pytest.fixture(scope="module", params=[1, 4, 16])
def ring(request):
    runs = [simulate_ring(SITES, request.param, MOMENTA, 4000, seed) for seed in SEEDS]
    return runs, heisenberg_ring_imaginary_time(SITES, request.param, MOMENTA, runs[0].tau)


def test_matches_diagonalisation_at_every_momentum_and_time(ring):
    runs, exact = ring
    pooled = merge_runs(runs)
    assert np.abs((pooled.mean - exact) / pooled.error).max() < 4
    assert pooled.error[:-1].max() < 1e-3


def test_errors_are_honest_over_seeds(ring):
    runs, exact = ring
    scores = np.array([(run.mean - exact) / run.error for run in runs])
    assert np.sqrt(np.mean(scores**2)) == pytest.approx(1, abs=0.25)


def test_covariance_is_honest_over_seeds(ring):
    runs, exact = ring
    times = runs[0].tau.size
    # At k = 0 all times are one number, so the covariance has no inverse.
    chi_squared = [
        deviation @ np.linalg.solve(covariance, deviation)
        for run in runs
        for deviation, covariance in zip((run.mean - exact)[1:], run.covariance[1:], strict=True)
    ]
    assert np.mean(chi_squared) == pytest.approx(times * (BINS - 1) / (BINS - times - 2), rel=0.2)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(half=st.integers(2, 8), beta=st.floats(0.01, 8), seed=st.integers(0, 1000))
def test_every_bin_keeps_the_sum_rule_and_the_conservation_law(half, beta, seed):
    run = simulate_ring(2 * half, beta, np.pi * np.arange(2 * half) / half, BINS, seed)
    assert run.bins[:, :, 0].mean(axis=1) == pytest.approx(0.25, abs=1e-12)
    assert np.ptp(run.bins[:, 0], axis=1).max() < 1e-12


def test_a_seed_fixes_the_run_and_survives_its_file(tmp_path):
    simulate_ring(8, 2, [np.pi], BINS, 5).save(tmp_path / "run.h5")
    loaded = MonteCarloBins.load(tmp_path / "run.h5")
    assert np.array_equal(loaded.bins, simulate_ring(8, 2, [np.pi], BINS, 5).bins)
    assert not np.array_equal(loaded.bins, simulate_ring(8, 2, [np.pi], BINS, 6).bins)
    with pytest.raises(InputError, match="not independent"):
        merge_runs([loaded, loaded])
    with pytest.raises(InputError, match="share sites, beta"):
        merge_runs([loaded, simulate_ring(8, 2.1, [np.pi], BINS, 6)])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sites": 7}, "even"),
        ({"beta": 0}, "beta"),
        ({"k": [1.0]}, "does not fit"),
        ({"sweeps": 10}, "sweeps"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        simulate_ring(**{"sites": 8, "beta": 1, "k": [0], "sweeps": BINS, "seed": 0} | change)
