"""DR-ProxGT in NumPy and mpi4py, as a baseline for drprox's speed.

    mpirun -n 2 python scripts/peer.py RESULTS TRACE

It repeats the first algorithm of the run in the folder RESULTS, with the same weights, writes its own trace
to TRACE and prints the seconds that a round took with its metrics. Each rank holds a block of agents and
treats them as one batch. The C_i are formed once, the Newton solver is warm-started and reuses its inverse,
and only agents that have not converged take further Newton steps.
"""

import sys
import time
import tomllib
from pathlib import Path

import numpy as np
from mpi4py import MPI
from numpy_setup import Array, gram_matrices

WORLD = MPI.COMM_WORLD


def transposed(batch: Array) -> Array:
    return batch.swapaxes(-1, -2)


def squares(batch: Array) -> Array:
    flat = batch.reshape(len(batch), -1)
    return np.asarray(np.vecdot(flat, flat))


def project(batch: Array) -> Array:
    values, vectors = np.linalg.eigh(transposed(batch) @ batch)
    return np.asarray(batch @ ((vectors / np.sqrt(values)[:, None, :]) @ transposed(vectors)))


class Newton:
    """Solves a batch of tangent subproblems, each from its last multiplier."""

    def __init__(self, by_rows: bool, tau: float, weight: float, count: int, components: int) -> None:
        self.by_rows, self.tau, self.threshold = by_rows, tau, tau * weight
        self.lower = np.tril_indices(components)
        unknowns = len(self.lower[0])
        # basis[k] is the symmetric matrix of unknown k.
        self.basis = np.zeros((unknowns, components, components))
        self.basis[np.arange(unknowns), *self.lower] = 1
        self.basis += transposed(self.basis)
        self.flat_basis = self.basis.reshape(unknowns, -1)
        self.multiplier = np.zeros((count, components, components))
        self.inverse = np.zeros((count, unknowns, unknowns))

    def prox(self, batch: Array) -> Array:
        if not self.by_rows:
            return batch - np.clip(batch, -self.threshold, self.threshold)
        norms = np.sqrt(np.einsum("anp,anp->an", batch, batch))
        return np.asarray(batch * (1 - self.threshold / np.maximum(norms, self.threshold))[..., None])

    def evaluate(self, point: Array, center: Array, multiplier: Array) -> tuple[Array, Array]:
        """Returns the prox's output, and the dual gradient in the coordinates of `basis`."""
        output = self.prox(center + point @ multiplier)
        defect = transposed(point) @ output - np.eye(point.shape[2])
        return output, defect.reshape(len(point), -1) @ self.flat_basis.T

    def hessian(self, point: Array, output: Array) -> Array:
        count, _, components = point.shape
        if self.by_rows:
            norms = np.sqrt(np.einsum("anp,anp->an", output, output))[..., None]
            blocks = (transposed(point) @ (point * (norms / (norms + self.threshold))))[:, None]
        else:
            blocks = (transposed(point)[:, None] * transposed(output != 0)[:, :, None]) @ point[:, None]
        # The Hessian has a block for each column k, which acts on column k of each basis matrix.
        images = (self.basis.transpose(2, 0, 1) @ blocks).transpose(0, 2, 1, 3)
        hessian = images.reshape(count, -1, components**2) @ self.flat_basis.T
        if self.by_rows:
            radial = output * (np.sqrt(self.threshold / (norms + self.threshold)) / np.maximum(norms, 1e-300))
            (a, b), x, u = self.lower, transposed(point).copy(), transposed(radial).copy()
            rows = x[:, a] * u[:, b] + x[:, b] * u[:, a]
            hessian += rows @ transposed(rows)
        return np.asarray(hessian)

    def solve(self, point: Array, gradient: Array) -> Array:
        center = point - self.tau * gradient
        output, slope = self.evaluate(point, center, self.multiplier)
        is_stale = np.zeros(len(point), dtype=bool)
        for _ in range(100):
            errors = np.sqrt(squares(slope)) / 2
            active = np.flatnonzero(errors > 1e-12)
            if not len(active):
                break
            stale = active[is_stale[active]]
            if len(stale):
                ridge = 0.2 * np.minimum(errors[stale], 0.1)[:, None, None] * np.eye(slope.shape[1])
                self.inverse[stale] = np.linalg.inv(self.hessian(point[stale], output[stale]) + ridge)
            chosen = slice(None) if len(active) == len(point) else active
            self.search(chosen, point, center, output, slope, is_stale[chosen])
            is_stale = np.sqrt(squares(slope)) / 2 > 0.003 * errors
        return output - point

    def search(
        self,
        chosen: slice | np.typing.NDArray[np.intp],
        points: Array,
        centers: Array,
        outputs: Array,
        slopes: Array,
        is_fresh: np.typing.NDArray[np.bool_],
    ) -> None:
        """Moves the chosen multipliers along their Newton steps, to near the least value on that line."""
        point, center, slope, origin = (
            points[chosen],
            centers[chosen],
            slopes[chosen],
            self.multiplier[chosen],
        )
        change = -(self.inverse[chosen] @ slope[..., None])[..., 0]
        step = (change @ self.flat_basis).reshape(origin.shape)
        first, size = np.vecdot(slope, change), squares(slope)
        short, length, long = np.zeros(len(point)), np.ones(len(point)), np.ones(len(point))
        for _ in range(30):
            trial = origin + length[:, None, None] * step
            output, found = self.evaluate(point, center, trial)
            along = np.vecdot(found, change)
            is_done = (squares(found) <= 0.25 * size) | (np.abs(along) <= -0.1 * first)
            is_done |= ((along <= 0) & (length == 1)) | (length == 0)
            if is_done.all():
                break
            short, long = np.where(along < 0, length, short), np.where(along < 0, long, length)
            # With ℓ1 the slope is piecewise linear, so Newton's method on it finds the root in a few steps.
            curvature = squares((point @ step) * (output != 0))
            root = length - along / np.maximum(curvature, 1e-300)
            guess = np.where((short < root) & (root < long), root, (short + long) / 2)
            length = np.where(is_done, length, np.where(is_fresh, guess, 0))
        self.multiplier[chosen], outputs[chosen], slopes[chosen] = trial, output, found


class Gossip:
    """Mixes this rank's block of messages, swapping with the other ranks only the rows that they need."""

    def __init__(self, weights: Array, blocks: list[np.typing.NDArray[np.intp]]) -> None:
        own = blocks[WORLD.rank]
        self.own = weights[np.ix_(own, own)]
        self.peers = []
        for rank, block in enumerate(blocks):
            across = weights[np.ix_(own, block)]
            if rank != WORLD.rank and across.any():
                sent, heard = np.flatnonzero(across.any(axis=1)), across.any(axis=0)
                self.peers.append((rank, sent, across[np.ix_(sent, heard)]))

    def mix(self, batch: Array) -> Array:
        flat = batch.reshape(len(batch), -1)
        mixed = self.own @ flat
        for rank, sent, across in self.peers:
            heard = np.empty((across.shape[1], flat.shape[1]))
            WORLD.Sendrecv(flat[sent], rank, recvbuf=heard, source=rank)
            mixed[sent] += across @ heard
        return np.asarray(mixed.reshape(batch.shape))


def total(values: Array) -> Array:
    WORLD.Allreduce(MPI.IN_PLACE, values)
    return values


def main(results: Path, trace: Path) -> None:
    config = tomllib.loads((results / "config.toml").read_text())
    entries = np.loadtxt(results / "weights.csv", delimiter=",", skiprows=1, usecols=range(3))
    agents = int(entries[:, 0].max()) + 1
    weights = np.zeros((agents, agents))
    weights[entries[:, 0].astype(int), entries[:, 1].astype(int)] = entries[:, 2]
    blocks = np.array_split(np.arange(agents), WORLD.size)
    gossip = Gossip(weights, blocks)

    problem, tau, rounds = config["problem"], config["algorithm"][0]["tau"], config["run"]["rounds"]
    by_rows, components, weight = problem["kind"] == "cise", problem["components"], problem["lambda"]
    all_grams, pooled, values, vectors = gram_matrices("mnist" if by_rows else "mortality")
    grams = -all_grams[blocks[WORLD.rank]]
    # Each rank takes its rows of the pooled product.
    pooled_rows = np.array_split(np.arange(len(pooled)), WORLD.size)[WORLD.rank]
    pooled_part = pooled[pooled_rows]
    start = vectors[:, : -components - 1 : -1]
    start = start * np.sign(start[np.abs(start).argmax(axis=0), np.arange(components)])

    newton = Newton(by_rows, tau, weight / agents, len(grams), components)
    at_mean = Newton(by_rows, agents / values[-1], weight / agents, 1, components)
    point = np.repeat(start[None], len(grams), axis=0)
    gradient = grams @ point
    tracker = gradient.copy()
    rows = []
    began = 0.0
    for iteration in range(rounds + 1):
        direction = newton.solve(point, tracker)

        mean = project(total(point.sum(axis=0))[None] / agents)
        product = np.zeros_like(start)
        product[pooled_rows] = pooled_part @ mean[0]
        norm = np.sqrt(squares(mean[0])).sum() if by_rows else np.abs(mean).sum()
        objective = -0.5 * np.vdot(mean, total(product)) + weight * norm
        residual = np.linalg.norm(at_mean.solve(mean, product[None] / -agents))
        errors = np.sqrt(total(np.array([squares(direction).sum(), squares(point - mean).sum()]))) / agents
        defect = squares(transposed(point) @ point - np.eye(components)).max()
        feasibility = np.sqrt(WORLD.allreduce(defect, MPI.MAX))
        rows.append([iteration, objective, *errors, residual, np.mean(np.abs(mean) < 1e-5), feasibility])
        if iteration == 0:
            began = time.perf_counter()
        if iteration == rounds:
            break

        point = project(gossip.mix(point) + direction)
        point[np.abs(point) < 1e-150] = 0
        tracker = gossip.mix(tracker)
        tracker -= gradient
        gradient = grams @ point
        tracker += gradient
    if WORLD.rank == 0:
        print((time.perf_counter() - began) / rounds)
        header = "iteration,objective,stationarity,consensus_error,residual,sparsity,feasibility"
        np.savetxt(trace, np.array(rows), fmt="%.17g", delimiter=",", header=header, comments="")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
