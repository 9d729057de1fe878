import pickle

import known
import numpy as np
import pytest
from gnuradio import vtfar


def scalar(ar, noise, period=64):
    ar, noise = np.array(ar)[..., None, None], np.array(noise)[..., None, None]
    return vtfar.Model.from_coefficients(ar, noise, period, 100.0, [0.0])


@pytest.mark.parametrize("band", [0, 1, 4])
@pytest.mark.parametrize(("spectral_order", "period"), [(0, 64), (3, 64), (1, 3), (2, 700)])
def test_the_covariance_is_exact(band, spectral_order, period):
    orders = {"band": band, "spectral_order": spectral_order, "size": 0.02}
    expected = known.correlations(*known.coefficients(**orders), period, 2 + 200 // period)[:, 0]
    found = known.model(period=period, **orders).covariance(np.arange(period) / 100)
    assert abs(found - expected).max() < 1e-12


def test_high_spectral_orders_over_long_periods_are_exact_too():
    ar, noise = known.coefficients(1, 1, spectral_order=40, size=0.005)
    model = vtfar.Model.from_coefficients(ar, noise, 9001, 1, [0])
    expected = known.correlations(ar, noise, 9001, cycles=2)[:, 0]
    assert model.fading[0].process._block_basis[1] is not None
    assert abs(model.covariance(np.arange(9001)) - expected).max() < 1e-12


def test_the_parameter_counts_are_the_papers():
    assert known.model(1, 1024, ar_order=6, spectral_order=6, size=0.005).parameter_count == 91
    assert known.model(5, 512).parameter_count == 273


@pytest.mark.parametrize("ar", [[[-1.0]], [[-1.01]], [[0.4, -1.2, 0.4]], [[9, -30, 9]]])
def test_an_unstable_model_is_refused(ar):
    with pytest.raises(ValueError, match="unstable"):
        scalar(ar, np.eye(len(ar[0]))[len(ar[0]) // 2])


def test_poles_may_leave_the_unit_circle_for_a_while():
    ar, noise = np.array([[-0.15, -0.8, -0.15]]), np.array([0, 1, 0])
    expected = known.correlations(ar[..., None, None], noise[..., None, None], 64)[:, 0]
    assert scalar(ar, noise).covariance(np.arange(64) / 100) == pytest.approx(expected)


def test_an_indefinite_noise_is_refused_with_its_time():
    with pytest.raises(ValueError, match=r"indefinite at n = 27: .* is -0\.058"):
        scalar([[0, 0, 0]], [0.6, 1, 0.6])
    with pytest.raises(ValueError, match="indefinite"):
        vtfar.Model.from_coefficients(np.zeros((1, 1, 2, 2)), [[[1, 2], [2, 1]]], 1, 1, [0, 1])


@pytest.mark.parametrize("sigma", [[[1, 1], [1, 1]], [[1, 0], [0, 0]]])
def test_a_singular_noise_is_allowed(sigma):
    taps = vtfar.Model.from_coefficients([], [sigma], 1, 1, [0, 1]).realize(100)
    assert taps[:, 1] == pytest.approx(sigma[1][1] * taps[:, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ar": np.zeros((2, 7, 4, 4))}, r"\(2, 7, 4, 4\)"),
        ({"ar": np.full((2, 7, 5, 5), np.nan)}, r"nan at \[0, 0, 0, 0\]"),
        ({"noise": known.gaussian(0, 7, 5, 5)}, "not Hermitian"),
        ({"period": 0}, "period is 0; it must be at least 1"),
        ({"period": 2.5}, "whole number"),
        ({"rate_hz": -1}, "rate_hz is -1"),
        ({"delays_s": [0, 1, 2, 3, -4]}, "shortest delay .* is -4"),
    ],
)
def test_bad_arguments_are_named(change, message):
    ar, noise = known.coefficients()
    good = {"ar": ar, "noise": noise, "period": 64, "rate_hz": 1, "delays_s": range(5)}
    with pytest.raises(ValueError, match=message):
        vtfar.Model.from_coefficients(**good | change)


def test_a_model_is_immutable_also_after_pickling():
    delays_s = np.arange(5.0)
    original = known.model(delays_s=delays_s)
    delays_s[0] = 9
    copy = pickle.loads(pickle.dumps(original))
    assert (copy, hash(copy), copy.delays_s[0]) == (original, hash(original), 0)
    assert copy != known.model(seed=2, delays_s=np.arange(5.0))
    with pytest.raises(AttributeError):
        copy.rate_hz = 1
    with pytest.raises(ValueError, match="read-only"):
        copy.fading[0].process.ar[0] = 0
