"""A method of one's own, as a generator over stacked arrays."""

import sys
from collections import Counter
from collections.abc import Callable, Generator, Hashable, Iterator
from math import inf
from typing import overload

from numpy.typing import ArrayLike

from . import _core
from ._values import Array, count, floats, for_each_agent

#: The most rounds of one call of `mix`. It is the limit of `consensus_steps` in a config.
MAX_ROUNDS = 100_000


class Swarm:
    """All agents and their network, as a method of your own sees them.

    Arrays are stacked: d × n × p, with one slice for each agent. Every call returns new arrays, in which agent i's
    slice depends on the slices i alone, but for `mix`. Nothing stops the method itself from reading another agent's
    slice, as `X.mean(axis=0)` does. That is communication which nobody counts.

    The agents share the mean problem: minimize (1/d) Σ f_i(X) + r(X), with r = (λ/d) R.
    """

    def __init__(self, link: _core.Link, shape: tuple[int, ...]) -> None:
        self._link = link
        self._shape = shape
        self._topics: dict[Hashable, int] = {}
        self._calls: Counter[Hashable] = Counter()

    @property
    def agents(self) -> int:
        """d, the number of agents."""
        return self._shape[0]

    @property
    def curvature(self) -> float:
        """L, the curvature of the mean of the f_i. Steps scale as 1/L."""
        return self._link.curvature

    def gradient(self, X: ArrayLike) -> Array:
        """The Euclidean gradients ∇f_i(X_i)."""
        return self._link.gradient(self._stacked(X, "X"))

    def proximal_step(self, X: ArrayLike, G: ArrayLike, tau: ArrayLike) -> Array:
        """The S_i, tangent at X_i, that minimize ⟨G_i, S⟩ + ‖S‖²/(2 tau) + r(X_i + S).

        `tau` is one step, or one for each agent.
        """
        return self._link.proximal_step(self._stacked(X, "X"), self._stacked(G, "G"), self._steps(tau, "tau"))

    def project(self, X: ArrayLike) -> Array:
        """Each X_i projected onto the manifold."""
        return self._link.project(self._stacked(X, "X"))

    def project_tangent(self, X: ArrayLike, V: ArrayLike) -> Array:
        """Each V_i projected onto the tangent space at X_i. This turns a gradient into the Riemannian one."""
        return self._link.project_tangent(self._stacked(X, "X"), self._stacked(V, "V"))

    def prox(self, X: ArrayLike, step: ArrayLike) -> Array:
        """The Z_i that minimize r(Z) + ‖Z − X_i‖²/(2 step), regardless of the manifold."""
        return self._link.prox(self._stacked(X, "X"), self._steps(step, "step"))

    def subgradient(self, X: ArrayLike) -> Array:
        """A subgradient of r at each X_i. It is zero at a zero entry or row."""
        return self._link.subgradient(self._stacked(X, "X"))

    @overload
    def mix(self, array: ArrayLike, /, *, rounds: int = 1) -> Array: ...
    @overload
    def mix(
        self, one: ArrayLike, two: ArrayLike, /, *more: ArrayLike, rounds: int = 1
    ) -> tuple[Array, ...]: ...
    def mix(self, *arrays: ArrayLike, rounds: int = 1) -> Array | tuple[Array, ...]:
        """Has every agent average its slices with its neighbours', `rounds` times: (W^rounds M)_i.

        All arrays travel in one message, and every round and entry is counted. An array has a slice for each agent,
        of any shape. One array gives an array, and several give a tuple.
        """
        parts = [floats(array, "the message") for array in arrays]
        if not parts or any(part.shape[:1] != (self.agents,) or part.size == 0 for part in parts):
            shapes = [part.shape for part in parts]
            raise ValueError(f"mix takes arrays with a slice for each of {self.agents} agents, not {shapes}")
        # Identify the message by the place and count of this call. Compression sends the difference from what the same
        # call sent in the last iteration, so each call needs a topic of its own.
        caller = sys._getframe(1)
        place = (caller.f_code, caller.f_lasti)
        self._calls[place] += 1
        topic = self._topics.setdefault((place, self._calls[place]), len(self._topics))
        stacked = [part if part.ndim == 3 else part.reshape(self.agents, -1, 1) for part in parts]
        mixed = self._link.mix(topic, count(rounds, "rounds", MAX_ROUNDS), stacked)
        shaped = tuple(own.reshape(part.shape) for own, part in zip(mixed, parts, strict=True))
        return shaped if len(shaped) > 1 else shaped[0]

    def _begin_iteration(self, link: _core.Link) -> None:
        self._link = link
        self._calls.clear()

    def _stacked(self, values: ArrayLike, name: str) -> Array:
        array = floats(values, name)
        if array.shape != self._shape:
            raise ValueError(f"{name} has the shape {array.shape}, but d × n × p is {self._shape}")
        return array

    def _steps(self, values: ArrayLike, name: str) -> list[float]:
        steps = for_each_agent(values, name, self.agents)
        if not all(0 < step < inf for step in steps):
            raise ValueError(f"{name} must be a finite number above 0, not {values!r}")
        return steps


Method = Callable[[Swarm, Array], Iterator[ArrayLike]]


class Driver:
    """Advances a method by one iteration whenever the crate asks. A call with a start begins a new run."""

    _swarm: Swarm

    def __init__(self, label: str, method: Method) -> None:
        if not callable(method):
            raise ValueError(f"the algorithm `{label}` must be a generator function, not {method!r}")
        self._label = label
        self._method = method
        self._iterates: Iterator[ArrayLike] = iter(())
        self._yields = 0

    def __call__(self, link: _core.Link, start: Array | None) -> None:
        if start is not None:
            self._begin(link, start)
        self._swarm._begin_iteration(link)
        for iterate in self._iterates:
            self._yields += 1
            return self._report(link, iterate)
        if self._yields < 2:
            raise ValueError(f"`{self._label}` ended without an iteration. It must yield X in a loop")

    def close(self) -> None:
        if isinstance(self._iterates, Generator):
            self._iterates.close()

    def _begin(self, link: _core.Link, start: Array) -> None:
        self.close()
        self._swarm, self._yields = Swarm(link, start.shape), 0
        self._iterates = self._method(self._swarm, start)
        if not isinstance(self._iterates, Iterator):
            raise ValueError(f"`{self._label}` is not a generator. It must yield X in a loop")

    def _report(self, link: _core.Link, iterate: ArrayLike) -> None:
        try:
            link.report(self._swarm._stacked(iterate, "the iterate"))
        except (TypeError, ValueError) as error:
            # Raise the error inside the generator, so that its traceback shows the user's `yield`.
            if isinstance(self._iterates, Generator):
                self._iterates.throw(error.with_traceback(None))
            raise
