"""Makes a kind of a generator function: its keyword arguments become config keys."""

import hashlib
import inspect
import os
import sys
import traceback
from numbers import Integral, Real
from pathlib import Path
from types import ModuleType
from typing import Any

from ._method import Driver, Method

#: Stands for the default of a key that has none.
REQUIRED = object()

#: The files that have been loaded, by their paths and the checksums of their text.
_modules: dict[tuple[Path, str], ModuleType] = {}


class Kind:
    """What the crate needs to know of a method, and the means to start it.

    Attributes:
        defaults: The default of each key.
        place: The file and the name by which a config can load the function, if it has them.
        checksum: A text that changes with its code.
    """

    def __init__(self, name: str, method: Method, *, raises_on_divergence: bool = False) -> None:
        if not callable(method):
            raise ValueError(f"the algorithm `{name}` must be a generator function, not {method!r}")
        self._name, self._method, self._raises = name, method, raises_on_divergence
        self.defaults = _defaults(method)
        self.place = _place(method)
        self.checksum = _checksum(self.place[0].read_bytes() if self.place else _source(method).encode())

    def driver(self, values: dict[str, Any]) -> Driver:
        """Returns the driver of one run with these values of the keys."""
        changed = {key: value for key, value in values.items() if value != self.defaults[key]}
        return Driver(self._name, self._method, changed, raises_on_divergence=self._raises)


def load(path: str | os.PathLike[str], name: str, *, raises_on_divergence: bool = False) -> Kind:
    """Imports the function `name` from the file at `path`."""
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {os.fspath(path)}: {error.strerror}") from None
    key = (Path(path).resolve(), _checksum(source))
    if key not in _modules:
        _modules[key] = _execute(key[0], source, f"_drprox_methods_{len(_modules)}")
    members = vars(_modules[key])
    if name not in members:
        generators = ", ".join(own for own, member in members.items() if inspect.isgeneratorfunction(member))
        raise ValueError(
            f"{os.fspath(path)} has no function `{name}`. Its generators are: {generators or 'none'}"
        )
    kind = Kind(name, members[name], raises_on_divergence=raises_on_divergence)
    kind.place, kind.checksum = (key[0], name), key[1]
    return kind


def _execute(path: Path, source: bytes, name: str) -> ModuleType:
    """Runs a file as the module `name`. While it runs, it can import the files beside it."""
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    sys.path.insert(0, str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        inner = error.__traceback__.tb_next if error.__traceback__ else None
        lines = "".join(traceback.format_exception(type(error), error, inner)).splitlines()
        raise ValueError("\n  ".join([f"{path.name} cannot be imported:", *lines])) from None
    finally:
        sys.path.remove(str(path.parent))
    return module


def _defaults(method: Method) -> dict[str, object]:
    """The arguments after the swarm and the start, as far as a config can hold their defaults."""
    try:
        parameters = list(inspect.signature(method).parameters.values())[2:]
    except ValueError:
        return {}
    defaults: dict[str, object] = {}
    for parameter in parameters:
        if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            continue
        match parameter.default:
            case parameter.empty:
                defaults[parameter.name] = REQUIRED
            case None | bool() | str():
                defaults[parameter.name] = parameter.default
            case Integral() if abs(int(parameter.default)) < 2**63:
                defaults[parameter.name] = int(parameter.default)
            case Real():
                defaults[parameter.name] = float(parameter.default)
    return defaults


def _place(method: Method) -> tuple[Path, str] | None:
    """The file and the name of a function at the top of an imported module. A script has none, since loading would
    run it."""
    module, name = inspect.getmodule(method), getattr(method, "__name__", "")
    file = getattr(module, "__file__", None) or ""
    if module is None or module.__name__ == "__main__" or getattr(module, name, None) is not method:
        return None
    return (Path(file).resolve(), name) if file.endswith(".py") and Path(file).is_file() else None


def _source(method: Method) -> str:
    """The text of a function without a place, and the numbers that it has captured, as far as they can be found."""
    function = getattr(method, "func", method)
    try:
        captured = inspect.getclosurevars(function).nonlocals
        numbers = {name: value for name, value in captured.items() if isinstance(value, Real | str)}
        return inspect.getsource(function) + repr(numbers)
    except (OSError, TypeError, ValueError):
        return getattr(function, "__qualname__", type(function).__qualname__)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
