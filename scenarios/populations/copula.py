"""Dealing out ratios so that they go together as real banks' do."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from depositsim.core.arrays import Indices


def joint_ranks(
    correlations: Mapping[str, float], banks: int, rng: np.random.Generator
) -> dict[str, Indices]:
    """Return each bank's rank on every ratio that is named, by a Gaussian copula.

    Banks come largest first, which fixes the ranks of ``size``. Correlations that cannot all hold
    are replaced by the nearest that can.
    """
    if not correlations:
        return {}
    names = list(dict.fromkeys(["size", *" ".join(correlations).split()]))
    matrix = np.eye(len(names))
    for pair, rank_correlation in correlations.items():
        i, j = map(names.index, pair.split())
        matrix[i, j] = matrix[j, i] = 2 * np.sin(np.pi * rank_correlation / 6)
    values, vectors = np.linalg.eigh(matrix)
    root = np.linalg.cholesky((vectors * np.maximum(values, 1e-3)) @ vectors.T)
    normals = rng.standard_normal((len(names), banks))
    normals[0] = special.ndtri((np.arange(banks, 0, -1) - 0.5) / banks)
    if banks > len(names):
        # Among few banks, chance alone would tie the draws together (Iman and Conover 1982).
        apart, triangle = np.linalg.qr((normals - normals.mean(axis=1, keepdims=True)).T)
        normals = (apart * np.sign(np.diag(triangle))).T
    ranks = (root @ normals).argsort(axis=1).argsort(axis=1)
    return dict(zip(names, ranks, strict=True))
