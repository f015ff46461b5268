"""A problem of one's own, as a function."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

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
        manifold: Orthonormal columns ("stiefel"), columns of unit length ("oblique"), or your own as two functions:
            `project(X)` gives the nearest point, and `project_tangent(X, V)` the part of V that is tangent at X.
        penalty: R sums the entries' magnitudes ("l1") or the rows' norms ("l21"). Or it is a convex function of your
            own, as two functions: `value(X)`, and `prox(X, t)`, the Z that minimizes t R(Z) + ½‖Z − X‖².
        alpha: λ, the weight of the penalty. It is 0 by default, which makes the problem smooth, or 1 with a penalty of
            your own.
        answer: The solution, if you know it. The trace then has the `distance` from it.
    """

    objective: Callable[[int, Array], tuple[float, ArrayLike]]
    _: KW_ONLY
    shape: tuple[int, int]
    agents: int
    curvature: ArrayLike
    manifold: (
        Literal["stiefel", "oblique"]
        | tuple[Callable[[Array], ArrayLike], Callable[[Array, Array], ArrayLike]]
    ) = "stiefel"
    penalty: Literal["l1", "l21"] | tuple[Callable[[Array], float], Callable[[Array, float], ArrayLike]] = (
        "l1"
    )
    alpha: float = None  # type: ignore[assignment]
    answer: ArrayLike | None = None

    def __post_init__(self) -> None:
        if self.alpha is None:
            object.__setattr__(self, "alpha", 0.0 if isinstance(self.penalty, str) else 1.0)


class Parts:
    """A problem after its checks, as the crate reads it.

    The crate calls each function with a number and a list of matrices, and expects a number and a matrix.
    """

    def __init__(self, problem: Problem) -> None:
        self.manifold = _choice(
            problem.manifold, "manifold", ["stiefel", "oblique"], "project, project_tangent"
        )
        self.penalty = _choice(problem.penalty, "penalty", ["l1", "l21"], "value, prox")
        if np.shape(problem.shape) != (2,):
            raise ValueError(f"shape must be (n, p), not {problem.shape!r}")
        rows = count(problem.shape[0], "n", MAX_FEATURES)
        most_columns = min(rows, MAX_COMPONENTS) if self.manifold == "stiefel" else MAX_COMPONENTS
        self.shape = (rows, count(problem.shape[1], "p", most_columns))
        self.curvatures = for_each_agent(
            problem.curvature, "curvature", count(problem.agents, "agents", MAX_AGENTS)
        )
        self.weight = problem.alpha
        self.answer = None if problem.answer is None else self._matrix(problem.answer, "the answer")
        self._problem: Any = problem

    def close(self) -> None:
        """Lets go of the user's functions, since the crate may keep this object for good."""
        self._problem = self.answer = None

    def evaluate(self, agent: float, arguments: list[Array]) -> tuple[float, Array]:
        (point,), name = arguments, f"the objective of agent {agent:.0f}"
        answer = self._problem.objective(int(agent), point)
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

    def value(self, _: float, arguments: list[Array]) -> tuple[float, Array]:
        value = floats(self._problem.penalty[0](*arguments), "the penalty's value")
        if value.size != 1 or not np.isfinite(value).all():
            raise ValueError(f"the penalty's value must be one finite number, not {value}")
        return value.item(), np.empty((0, 0))

    def prox(self, threshold: float, arguments: list[Array]) -> tuple[float, Array]:
        return 0.0, self._matrix(self._problem.penalty[1](*arguments, threshold), "the result of prox")

    def project(self, _: float, arguments: list[Array]) -> tuple[float, Array]:
        return 0.0, self._matrix(self._problem.manifold[0](*arguments), "the result of project")

    def project_tangent(self, _: float, arguments: list[Array]) -> tuple[float, Array]:
        return 0.0, self._matrix(self._problem.manifold[1](*arguments), "the result of project_tangent")

    def _matrix(self, values: ArrayLike, name: str) -> Array:
        matrix = floats(values, name)
        if matrix.shape != self.shape:
            raise ValueError(f"{name} has the shape {matrix.shape}, but n × p is {self.shape}")
        return matrix


def _choice(given: object, name: str, built_in: list[str], functions: str) -> str:
    """Returns the name of a built-in choice, or "own" for a pair of functions."""
    if isinstance(given, str) and given in built_in:
        return given
    if isinstance(given, tuple | list) and len(given) == 2 and all(map(callable, given)):
        return "own"
    names = ", ".join(f'"{choice}"' for choice in built_in)
    raise ValueError(f"{name} must be {names} or two functions ({functions}), not {given!r}")
