"""A problem of one's own, as a function."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._values import Array, count, floats, for_each_agent

#: The same limits as in a config.
MAX_AGENTS, MAX_FEATURES, MAX_COMPONENTS = 1_000_000, 50_000_000, 2_000


@dataclass(frozen=True)
class Problem:
    """Minimize Σ f_i(X) + alpha R(X) on a manifold, where agent i alone knows f_i.

    Attributes:
        objective: A function of the agent's number i and a point X that returns f_i(X) and its Euclidean gradient.
        shape: The rows n and columns p of X.
        agents: The number of agents.
        curvature: How fast the gradients change near the manifold: a Lipschitz constant for all agents, or one
            for each. Automatic steps and the residual's step come from it.
        manifold: Orthonormal columns ("stiefel"), or columns of unit length ("oblique").
        penalty: R sums the entries' magnitudes ("l1"), or the rows' norms ("l21").
        alpha: λ, the weight of the penalty. With 0 the problem is smooth.
    """

    objective: Callable[[int, Array], tuple[float, ArrayLike]]
    _: KW_ONLY
    shape: tuple[int, int]
    agents: int
    curvature: ArrayLike
    manifold: Literal["stiefel", "oblique"] = "stiefel"
    penalty: Literal["l1", "l21"] = "l1"
    alpha: float = 0.0

    def _add_to(self, experiment: _core.Experiment) -> None:
        if self.manifold not in ("stiefel", "oblique"):
            raise ValueError(f'manifold must be "stiefel" or "oblique", not {self.manifold!r}')
        if self.penalty not in ("l1", "l21"):
            raise ValueError(f'penalty must be "l1" or "l21", not {self.penalty!r}')
        if np.shape(self.shape) != (2,):
            raise ValueError(f"shape must be (n, p), not {self.shape!r}")
        is_oblique = self.manifold == "oblique"
        rows = count(self.shape[0], "n", MAX_FEATURES)
        columns = count(self.shape[1], "p", MAX_COMPONENTS if is_oblique else min(rows, MAX_COMPONENTS))
        curvatures = for_each_agent(self.curvature, "curvature", count(self.agents, "agents", MAX_AGENTS))
        is_by_rows = self.penalty == "l21"
        experiment.set_problem(
            self._evaluate, (rows, columns), curvatures, is_oblique, is_by_rows, self.alpha
        )

    def _evaluate(self, agent: int, point: Array) -> tuple[float, Array]:
        """Calls the user's objective, and checks what it returns."""
        answer, name = self.objective(agent, point), f"the objective of agent {agent}"
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise ValueError(f"{name} must return its value and its gradient, not {type(answer).__name__}")
        value, gradient = floats(answer[0], name), floats(answer[1], name)
        if value.size != 1 or gradient.shape != point.shape:
            shapes = f"{value.shape} and {gradient.shape}"
            raise ValueError(f"{name} must return a number and a gradient of {point.shape}, not {shapes}")
        for part, values in [("value", value), ("gradient", gradient)]:
            if not np.isfinite(values).all():
                raise ValueError(f"{name} returned a {part} that is NaN or infinite")
        return value.item(), gradient
