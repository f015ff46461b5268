"""Multitask subspace learning: many small regressions, held by six agents, whose weights share a subspace.

f_i(X) sums, over the agent's tasks, the least ½‖AXv − y‖² + (ridge/2)‖v‖² over v. It depends only on the span of X.
"""

import numpy as np
from numpy.typing import NDArray

import drprox

Array = NDArray[np.float64]
#: The features A and the targets y of one task.
Task = tuple[Array, Array]

AGENTS, TASKS, FEATURES, RANK = 6, 120, 30, 3


def planted_tasks(seed: int = 0) -> tuple[list[Task], Array]:
    """Tasks of 10 to 50 samples without noise, and the subspace that their weights lie in."""
    random = np.random.default_rng(seed)
    subspace = np.linalg.qr(random.normal(size=(FEATURES, RANK)))[0]
    features = [random.normal(size=(samples, FEATURES)) for samples in random.integers(10, 51, TASKS)]
    return [(A, A @ subspace @ random.normal(size=RANK)) for A in features], subspace


def problem(tasks: list[Task], ridge: float = 0.0, answer: Array | None = None) -> drprox.Problem:
    """The problem of these tasks, which the agents take in turn. Whiten the features first."""
    # A task enters only through AᵀA, Aᵀy and yᵀy, so that an agent's tasks can be solved in one stack.
    grams = np.array([A.T @ A for A, _ in tasks])
    moments = np.array([A.T @ y for A, y in tasks])[:, :, None]
    squares = np.array([y @ y for _, y in tasks])

    def objective(agent: int, X: Array) -> tuple[float, Array]:
        products, own = grams[agent::AGENTS] @ X, moments[agent::AGENTS]
        v = np.linalg.solve(X.T @ products + ridge * np.eye(RANK), X.T @ own)
        value = (squares[agent::AGENTS].sum() - np.sum(X.T @ own * v)) / 2
        return value, ((products @ v - own) @ v.transpose(0, 2, 1)).sum(axis=0)

    # With white features, the curvature in the direction of a task's weights is about its Σ y².
    curvature = squares.sum() / AGENTS
    return drprox.Problem(
        objective, shape=(FEATURES, RANK), agents=AGENTS, curvature=curvature, answer=answer
    )


def learn(tasks: list[Task], answer: Array | None = None) -> drprox.Results:
    shared = problem(tasks, answer=answer)
    config = {
        "network": {"topology": "ring"},
        "algorithm": {"kind": "dr-proxgt", "tau": 0.3 * AGENTS / sum(y @ y for _, y in tasks)},
        "run": {"rounds": 2000, "tolerance": 1e-9, "record_every": 10},
    }
    return drprox.run(config, problem=shared)


if __name__ == "__main__":
    print(learn(*planted_tasks()))
