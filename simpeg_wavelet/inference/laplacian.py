"""Gaussian fields on a graph, whose precision is its weighted Laplacian plus a diagonal."""

from typing import Protocol

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from .._utils.compilation import compiled

_WIDEST_BAND = 40  # beyond it the approximate factor is several times as quick
_PASSES = 12  # of the elimination, each over a random share of the nodes in their own order


class Factor(Protocol):
    """A Cholesky factor of a precision matrix."""

    def solve(self, columns: np.ndarray) -> np.ndarray:
        """Return the covariance matrix times the columns."""

    def colour(self, noise: np.ndarray) -> np.ndarray:
        """Turn columns of white noise into fields with that covariance."""


def node_sums(pairs: np.ndarray, values: np.ndarray, n_nodes: int) -> np.ndarray:
    """Return the sum at each node of the values on its links."""
    return np.bincount(pairs.ravel(), np.repeat(values, 2), n_nodes)


class Graph:
    """Nodes, and the pairs of them that are linked."""

    def __init__(self, n_nodes: int, pairs: np.ndarray) -> None:
        self.n_nodes, self.pairs = n_nodes, pairs.astype(np.int32)
        orders = np.arange(n_nodes), reverse_cuthill_mckee(self._links())
        widths = [np.ptp(np.argsort(order)[pairs], axis=1).max() for order in orders]
        self._order = orders[np.argmin(widths)] if min(widths) <= _WIDEST_BAND else None

    def _links(self) -> sp.csr_matrix:
        return sp.csr_matrix((np.ones(len(self.pairs)), tuple(self.pairs.T)), (self.n_nodes,) * 2)

    def pieces(self) -> np.ndarray:
        """Return the number of the connected piece that each node lies in."""
        return connected_components(self._links(), directed=False)[1]

    def factor(
        self, weights: np.ndarray, diagonal: np.ndarray, random: np.random.Generator
    ) -> Factor:
        """Factorize the Laplacian with these weights on its links, plus a positive diagonal.

        The factor of a narrow graph is exact. That of a wide one is right on average over `random`.
        """
        if self._order is not None:
            return _Banded(self._order, self.pairs, weights, diagonal)
        return _Approximate(self.pairs, weights, diagonal, random)


class _Banded:
    def __init__(
        self, order: np.ndarray, pairs: np.ndarray, weights: np.ndarray, diagonal: np.ndarray
    ) -> None:
        self._order, self._rank = order, np.argsort(order)
        first, second = np.sort(self._rank[pairs], axis=1).T
        band = np.zeros(((second - first).max() + 1, order.size), order="F")
        degrees = node_sums(pairs, weights, order.size)
        # The round-off of the degrees must not outweigh a tiny diagonal.
        band[0], band[second - first, first] = (diagonal + (1 + 1e-13) * degrees)[order], -weights
        self._band = lapack.dpbtrf(band, lower=True, overwrite_ab=True)[0]

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return lapack.dpbtrs(self._band, columns[self._order], lower=True)[0][self._rank]

    def colour(self, noise: np.ndarray) -> np.ndarray:
        return lapack.dtbtrs(self._band, noise, uplo="L", trans="T")[0][self._rank]


class _Approximate:
    """A sparse factor LDLᵀ by approximate Gaussian elimination, whose size is linear."""

    def __init__(
        self,
        pairs: np.ndarray,
        weights: np.ndarray,
        diagonal: np.ndarray,
        random: np.random.Generator,
    ) -> None:
        passes = random.integers(_PASSES, size=diagonal.size, dtype=np.int8)
        # The factor numbers the nodes in this order, so that those that are left lie together.
        self._order = np.argsort(passes, kind="stable")
        self._rank = np.empty(diagonal.size, np.int32)
        self._rank[self._order] = np.arange(diagonal.size)
        starts, rows, entries, self._pivots = _eliminate(
            self._rank[pairs], weights.copy(), diagonal[self._order], random.integers(2**31)
        )
        self._lower = starts.view(np.uint64), rows.view(np.uint32), entries

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return self._by_fours(columns, 1 / self._pivots, is_whole=True)

    def colour(self, noise: np.ndarray) -> np.ndarray:
        return self._by_fours(noise, self._pivots**-0.5, is_whole=False)

    def _by_fours(self, columns: np.ndarray, scales: np.ndarray, is_whole: bool) -> np.ndarray:
        """Substitute four columns at a time, which then stay in the processor's registers."""
        found = []
        for at in range(0, columns.shape[1], 4):
            some = columns[:, at : at + 4]
            four = some if some.shape[1] == 4 else np.pad(some, [(0, 0), (0, 4 - some.shape[1])])
            four = four.take(self._order, axis=0).astype(float, copy=False)
            if is_whole:
                _forward(*self._lower, four)
            _backward(*self._lower, scales, four)
            found.append(four.take(self._rank, axis=0)[:, : some.shape[1]])
        return np.hstack(found) if len(found) > 1 else found[0]


@compiled
def _eliminate(
    pairs: np.ndarray, weights: np.ndarray, diagonal: np.ndarray, seed: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Eliminate each node, and join its neighbours by a random tree in place of their clique."""
    n = diagonal.size
    head, slot = np.full(n, -1, np.int32), np.full(n, -1, np.int32)
    # A link is listed under the end that goes first. `weights` is reused for the new links.
    following, other = np.empty(weights.size, np.int32), np.empty(weights.size, np.int32)
    for link in range(weights.size):
        a, b = min(pairs[link, 0], pairs[link, 1]), max(pairs[link, 0], pairs[link, 1])
        other[link], following[link], head[a] = b, head[a], link

    starts = np.zeros(n + 1, np.int64)
    rows, entries = np.empty(4 * weights.size, np.int32), np.empty(4 * weights.size)
    nodes, freed, sums = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n)
    for node in range(n):
        degree, total = 0, 0.0
        link = head[node]
        while link >= 0:
            end = other[link]
            if slot[end] < 0:
                slot[end], nodes[degree], freed[degree], sums[degree] = degree, end, link, 0.0
                degree += 1
            sums[slot[end]] += weights[link]
            total += weights[link]
            link = following[link]
        for i in range(degree):  # the weakest first, by insertion
            weight, end, j = sums[i], nodes[i], i
            slot[end] = -1
            while j and sums[j - 1] > weight:
                sums[j], nodes[j] = sums[j - 1], nodes[j - 1]
                j -= 1
            sums[j], nodes[j] = weight, end

        start, pivot = starts[node], total + diagonal[node]
        if start + degree > rows.size:
            rows, entries = np.concatenate((rows, rows)), np.concatenate((entries, entries))
        for i in range(degree):
            rows[start + i], entries[start + i] = nodes[i], sums[i] / pivot
            diagonal[nodes[i]] += diagonal[node] * sums[i] / pivot
            total -= sums[i]
            if i < degree - 1:
                seed = (seed * 48271 + 11) % 2147483647
                left, j = total * seed / 2147483647, degree - 1
                while j > i + 1 and left > sums[j]:
                    left -= sums[j]
                    j -= 1
                a, b, link = min(nodes[i], nodes[j]), max(nodes[i], nodes[j]), freed[i]
                other[link], following[link], head[a] = b, head[a], link
                weights[link] = sums[i] * total / pivot
        starts[node + 1], diagonal[node] = start + degree, pivot
    return starts, rows[: starts[n]], entries[: starts[n]], diagonal


@compiled
def _forward(starts: np.ndarray, rows: np.ndarray, entries: np.ndarray, x: np.ndarray) -> None:
    for node in range(len(x)):
        a, b, c, d = x[node, 0], x[node, 1], x[node, 2], x[node, 3]
        for at in range(starts[node], starts[node + 1]):
            row, entry = rows[at], entries[at]
            x[row, 0] += entry * a
            x[row, 1] += entry * b
            x[row, 2] += entry * c
            x[row, 3] += entry * d


@compiled
def _backward(
    starts: np.ndarray, rows: np.ndarray, entries: np.ndarray, scales: np.ndarray, x: np.ndarray
) -> None:
    for node in range(len(x) - 1, -1, -1):
        scale = scales[node]
        a, b, c, d = scale * x[node, 0], scale * x[node, 1], scale * x[node, 2], scale * x[node, 3]
        for at in range(starts[node], starts[node + 1]):
            row, entry = rows[at], entries[at]
            a += entry * x[row, 0]
            b += entry * x[row, 1]
            c += entry * x[row, 2]
            d += entry * x[row, 3]
        x[node, 0], x[node, 1], x[node, 2], x[node, 3] = a, b, c, d
