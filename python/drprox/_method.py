"""A method of one's own, as a generator over stacked arrays."""

import sys
from collections import Counter
from collections.abc import Callable, Generator, Hashable, Iterator
from functools import cached_property
from math import inf
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._values import Array, count, floats, for_each_agent

#: The most rounds of one call of `mix`. It is the limit of `consensus_steps` in a config.
MAX_ROUNDS = 100_000
MAX_OWN_COLUMNS = 100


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
        self._columns: set[str] = set()
        self._has_batch = False

    @property
    def agents(self) -> int:
        """d, the number of agents."""
        return self._shape[0]

    @property
    def curvature(self) -> float:
        """L, the curvature of the mean of the f_i. Steps scale as 1/L."""
        return self._link.curvature

    @property
    def sigma(self) -> float:
        """σ = ‖W − 11ᵀ/d‖₂, the most that a round leaves of the agents' disagreement when every link is up."""
        return self._link.sigma

    @property
    def awake(self) -> NDArray[np.bool_]:
        """Whether each agent is awake in this iteration, as a d × 1 × 1 array.

        A sleeper's links are down. To have it keep its arrays too, as in the built-in methods, write
        `X = np.where(swarm.awake, new, X)`. Otherwise it goes on working alone.
        """
        return np.array(self._link.awake()).reshape(-1, 1, 1)

    @cached_property
    def rng(self) -> np.random.Generator:
        """NumPy's random generator, seeded from the config's seed afresh for each run."""
        return np.random.default_rng(self._link.seed)

    def gradient(self, X: ArrayLike, batch: int | Literal["same"] | None = None) -> Array:
        """The Euclidean gradients ∇f_i(X_i), or estimates whose means they are.

        With a number as `batch`, each agent draws so many of its samples without replacement. "same" takes the latest
        batch again, as variance reduction needs. A batch counts as its fraction of a gradient.
        """
        if batch is None:
            return self._link.gradient(self._stacked(X, "X"))
        if batch == "same" and not self._has_batch:
            raise ValueError('batch="same" needs an earlier call that drew a batch')
        size = None if batch == "same" else count(batch, "batch", sys.maxsize)
        self._has_batch = True
        return self._link.batch_gradient(self._stacked(X, "X"), size)

    def record(self, **values: ArrayLike) -> None:
        """Adds columns of your own to the trace. Each gets one number, in the row of the next `yield`."""
        numbers = {name: floats(value, name) for name, value in values.items()}
        for name, number in numbers.items():
            if name in _core.COLUMNS and name != "tracking_error":
                raise ValueError(f"every trace has a column `{name}` already. Choose another name")
            if number.size != 1:
                raise ValueError(f"{name} must be one number, not an array of the shape {number.shape}")
        self._columns.update(numbers)
        if len(self._columns) > MAX_OWN_COLUMNS:
            raise ValueError(f"a method may record at most {MAX_OWN_COLUMNS} columns")
        self._link.record([(name, number.item()) for name, number in numbers.items()])

    def track(self, D: ArrayLike) -> None:
        """Gives the trackers D_i of the next `yield`, whose disagreement is the column `tracking_error`."""
        self._link.track(self._stacked(D, "D"))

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

    @property
    def root(self) -> int:
        """The agent at the root of the spanning tree that `sum_to_root` and `broadcast` send along."""
        return self._link.root()

    def sum_to_root(self, array: ArrayLike) -> Array:
        """The sum of the agents' slices, which only the root has. It takes as many rounds as the tree is high."""
        part = floats(array, "the message")
        if part.shape[:1] != (self.agents,) or part.size == 0:
            raise ValueError(f"sum_to_root takes a slice for each of {self.agents} agents, not {part.shape}")
        stacked = part if part.ndim == 3 else part.reshape(self.agents, -1, 1)
        return self._link.sum_to_root(stacked).reshape(part.shape[1:])

    def broadcast(self, array: ArrayLike) -> Array:
        """Sends the root's array down the tree, in as many rounds. The result has a slice for each agent."""
        part = floats(array, "the message")
        if part.size == 0:
            raise ValueError("broadcast takes an array with at least one entry")
        heard = self._link.broadcast(part[None] if part.ndim == 2 else part.reshape(1, -1, 1))
        return heard.reshape(1, *part.shape).repeat(self.agents, axis=0)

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


Method = Callable[..., Iterator[ArrayLike]]


class Driver:
    """Advances one run of a method by an iteration whenever the crate asks. The first call brings the start."""

    _swarm: Swarm

    def __init__(
        self, label: str, method: Method, keys: dict[str, Any], *, raises_on_divergence: bool
    ) -> None:
        self._label = label
        self._method = method
        self._keys = keys
        self._raises_on_divergence = raises_on_divergence
        self._iterates: Iterator[ArrayLike] = iter(())
        self._yields = 0

    def __call__(self, link: _core.Link, start: Array | None) -> None:
        if start is not None:
            self._begin(link, start)
        self._swarm._begin_iteration(link)
        try:
            for iterate in self._iterates:
                self._yields += 1
                return self._report(link, iterate)
        except _core.Diverged:
            if self._raises_on_divergence or self._yields == 0:
                raise
            self._yields += 1
            return link.report_divergence()
        if self._yields < 2:
            raise ValueError(f"`{self._label}` ended without an iteration. It must yield X in a loop")

    def close(self) -> None:
        if isinstance(self._iterates, Generator):
            self._iterates.close()

    def _begin(self, link: _core.Link, start: Array) -> None:
        self._swarm = Swarm(link, start.shape)
        self._iterates = self._method(self._swarm, start, **self._keys)
        if not isinstance(self._iterates, Iterator):
            raise ValueError(f"`{self._label}` is not a generator. It must yield X in a loop")

    def _report(self, link: _core.Link, iterate: ArrayLike) -> None:
        try:
            if isinstance(iterate, tuple) and any(isinstance(part, dict) for part in iterate):
                raise ValueError("yield X alone. To add columns, call swarm.record(name=value) before")
            link.report(self._swarm._stacked(iterate, "the iterate"))
        except (TypeError, ValueError) as error:
            # Raise the error inside the generator, so that its traceback shows the user's `yield`.
            if isinstance(self._iterates, Generator):
                self._iterates.throw(error.with_traceback(None))
            raise
