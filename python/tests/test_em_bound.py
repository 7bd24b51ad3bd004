"""The Cramér-Rao lower bound behind an EM gain, against one worked out in SciPy."""

import numpy as np
import pytest
from scipy import interpolate, signal, special, stats

import discgrid


def information(means, noise):
    """A pixel's Fisher information about each mean, summed over the counts and over narrow bins of the signal."""
    step = np.clip(noise, 0.1, 2) / 25
    counts = np.arange(int(means.max() + 10 * np.sqrt(means.max()) + 12))
    edges = np.r_[0, np.arange(step / 2, 1.3 * counts[-1] + 30, step)]
    given = np.zeros((len(counts), len(edges)))
    given[1:, 1:] = np.diff(stats.gamma.cdf(edges, counts[1:, None]))
    if noise:
        given[0, 1] = 1
        kernel = stats.norm.pdf(np.arange(-10 * noise, 10 * noise, step), scale=noise) * step
        given = np.array([signal.convolve(row, kernel, method="direct") for row in given])
    else:
        # Without read noise, an empty pixel is an outcome of its own.
        given[0, 0] = 1
    chances = stats.poisson.pmf(counts, means[:, None])
    density = chances @ given
    slope = (chances * (counts / means[:, None] - 1)) @ given
    return np.sum(slope**2 / np.maximum(density, 1e-300), axis=1)


def bound(fwhm, photons, background, noise, window):
    sigma = fwhm / np.sqrt(8 * np.log(2))
    positions = (np.arange(8) + 0.5) / 8 - 0.5
    edges = (np.arange(window + 1) - window / 2 - positions[:, None]) / sigma
    light = np.diff(special.ndtr(edges))
    slope = -np.diff(stats.norm.pdf(edges)) / sigma
    means = np.geomspace(max(background, 1e-9), photons * light.max() ** 2 + background, 120)
    spline = interpolate.CubicSpline(np.log(means), np.log(information(means, noise)))
    variances = []
    for x, y in np.ndindex(8, 8):
        pairs = [(light[y], slope[x]), (slope[y], light[x]), (light[y], light[x])]
        gradient = photons * np.array([np.outer(*pair).ravel() for pair in pairs])
        weights = np.exp(spline(np.log(np.maximum(gradient[2] + background, means[0]))))
        variances.append(np.linalg.inv(gradient * weights @ gradient.T)[0, 0])
    return np.sqrt(np.mean(variances))


@pytest.mark.parametrize(
    ("photons", "background", "read_noise", "gain"),
    [(30, 0.1, 0, 300), (30, 0, 0, 300), (30, 0.01, 45, 300), (30, 0.1, 2, 2), (100, 0.1, 13, 1), (1500, 2, 10, 5)],
)
def test_the_bound_is_that_of_the_poisson_gamma_normal_likelihood(photons, background, read_noise, gain):
    noise = {"photons": photons, "background": background, "read_noise": read_noise, "em_gain": gain}
    found = discgrid.simulate(psf="gaussian", fwhm=2.5, window=9, trials=1, **noise)["bound_x"][0]
    assert found == pytest.approx(bound(2.5, photons, background, read_noise / gain, 9), rel=5e-4)
