"""Writes dicts as TOML, so that the crate's parser checks every config."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np


def document(config: Mapping[str, Any]) -> str:
    """Writes a whole config. Each key gets a line of its own, since an error quotes its line."""
    plain: list[str] = []
    tables: list[str] = []
    for name, content in config.items():
        if isinstance(content, Mapping):
            tables += [f"[{_key(name)}]", *_entries(content)]
        elif isinstance(content, list | tuple) and content and all(isinstance(t, Mapping) for t in content):
            tables += [line for table in content for line in [f"[[{_key(name)}]]", *_entries(table)]]
        else:
            plain += _entries({name: content})
    return "\n".join(plain + tables)


def value(content: object) -> str:
    """Writes one value as TOML."""
    match content:
        case np.generic() | np.ndarray():
            return value(content.tolist())
        case bool():
            return str(content).lower()
        case int() | float():
            return repr(content)
        case str() | os.PathLike():
            return json.dumps(os.fsdecode(content), ensure_ascii=False).replace("\x7f", r"\u007f")
        case Mapping():
            return f"{{ {', '.join(_entries(content))} }}"
        case list() | tuple() | range():
            return f"[{', '.join(map(value, content))}]"
    raise ValueError(f"a config holds numbers, text, paths, lists and dicts, not {type(content).__name__}")


def lookup(config: Any, overrides: Mapping[str, Any], table: str, key: str) -> object:
    """The value that the overrides or the config give a key, or None. The crate reports a config's faults."""
    if f"{table}.{key}" in overrides:
        return overrides[f"{table}.{key}"]
    if not isinstance(config, Mapping):
        try:
            config = tomllib.loads(Path(config).read_text("utf-8-sig")) if Path(config).is_file() else {}
        except ValueError:
            return None
    entries = overrides.get(table, config.get(table))
    return entries.get(key) if isinstance(entries, Mapping) else None


def _entries(table: Mapping[Any, Any]) -> list[str]:
    """Writes the `key = value` entries of a table, and leaves out those whose value is None."""
    return [f"{_key(name)} = {value(content)}" for name, content in table.items() if content is not None]


def _key(name: object) -> str:
    return str(name) if re.fullmatch(r"[\w-]+", str(name), re.ASCII) else value(str(name))
