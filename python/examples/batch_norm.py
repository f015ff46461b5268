"""Trains a small network with batch normalization on handwritten digits that eight agents hold.

Normalization makes the loss ignore the length of each column of the weights X, so X lies on the oblique manifold.
Z = A_iX is standardized on the agent's own samples, and each class's logit is twice the sum of two softplus(Z).
f_i is the mean cross-entropy plus 0.05‖XᵀX − I‖², which keeps the columns apart.
"""

import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import load_digits

import drprox

Array = NDArray[np.float64]

AGENTS, CLASSES, UNITS_OF_A_CLASS, TRAINING_SAMPLES = 8, 10, 2, 1440
UNITS = CLASSES * UNITS_OF_A_CLASS
PENALTY = 0.05

pixels, labels = load_digits(return_X_y=True)
order = np.random.default_rng(0).permutation(len(labels))
pixels, labels = pixels[order] / 16, labels[order]


def forward(A: Array, X: Array) -> tuple[Array, Array, Array]:
    """The logits, the standardized units, and the units' standard deviations."""
    Z = A @ X
    deviations = Z.std(axis=0)
    Z = (Z - Z.mean(axis=0)) / deviations
    return 2 * np.logaddexp(0, Z).reshape(len(A), CLASSES, UNITS_OF_A_CLASS).sum(axis=2), Z, deviations


def objective(agent: int, X: Array) -> tuple[float, Array]:
    A, targets = pixels[agent:TRAINING_SAMPLES:AGENTS], np.eye(CLASSES)[labels[agent:TRAINING_SAMPLES:AGENTS]]
    logits, Z, deviations = forward(A, X)
    log_chances = logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
    defect = X.T @ X - np.eye(UNITS)
    value = -np.sum(targets * log_chances) / len(A) + PENALTY * np.sum(defect**2)

    G = 2 * (np.exp(log_chances) - targets).repeat(UNITS_OF_A_CLASS, axis=1) / (1 + np.exp(-Z)) / len(A)
    G = (G - G.mean(axis=0) - Z * (G * Z).mean(axis=0)) / deviations
    return value, A.T @ G + 4 * PENALTY * X @ defect


def train() -> drprox.Results:
    problem = drprox.Problem(
        objective, shape=(pixels.shape[1], UNITS), agents=AGENTS, curvature=5, manifold="oblique"
    )
    config = {
        "network": {"topology": "ring"},
        "algorithm": {"kind": "dr-proxgt", "tau": 0.1},
        "run": {"rounds": 3000, "tolerance": 1e-2, "record_every": 20},
    }
    return drprox.run(config, problem=problem)


def accuracy(X: Array) -> float:
    """The fraction of the other digits that the network names rightly."""
    logits, _, _ = forward(pixels[TRAINING_SAMPLES:], X)
    return float(np.mean(logits.argmax(axis=1) == labels[TRAINING_SAMPLES:]))


if __name__ == "__main__":
    results = train()
    print(results)
    print(f"It names {accuracy(results['dr-proxgt'].solution):.0%} of the other digits rightly.")
