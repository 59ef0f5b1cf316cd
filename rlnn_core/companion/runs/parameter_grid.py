"""A grid: parameter names mapped to lists of values, every combination of which is a run."""

import itertools
import math
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import yaml

from rlnn_core.companion.runner.conversion import check_commas
from rlnn_core.companion.runner.parameters import Parameter, check_names

MAX_RUNS = 20_000

_EXAMPLE = "write one line per parameter, such as `nodes: [16, 32, 64]`"


def read_grid(path: Path) -> dict[str, Any]:
    """A YAML or JSON grid with every value left as text, since YAML would make 8 of `010` and False of `no`."""
    try:
        content = path.read_bytes()
        tree, grid = yaml.compose(content, yaml.BaseLoader), yaml.load(content, yaml.BaseLoader)
    except (OSError, yaml.YAMLError, RecursionError) as error:
        raise ValueError(f"cannot read the grid {path} ({' '.join(str(error).split())}); {_EXAMPLE}") from None
    if not isinstance(tree, yaml.MappingNode) or len(grid) < len(tree.value):
        raise ValueError(f"the grid {path} does not give one list for each name; {_EXAMPLE}")
    if any(isinstance(event, yaml.AliasEvent) for event in yaml.parse(content)):
        raise ValueError(f"the grid {path} uses a YAML alias; write its values out")
    for name, values in tree.value:  # YAML has split [50,000,000] into three items, so look at what was typed.
        typed = values.start_mark.buffer[values.start_mark.pointer : values.end_mark.pointer]
        for innermost_list in re.findall(r"\[[^][]*\]", re.sub(r"\s#.*", "", typed)):
            check_commas(f"in the grid {path}, {name.value}", innermost_list)
    return grid


def combinations(grid: Mapping[str, Any], parameters: Mapping[str, Parameter]) -> list[dict[str, Any]]:
    """Every combination, the last name varying fastest. A lone value counts as a list of one."""
    check_names(grid, parameters)
    axes = [_axis(parameters[name], values) for name, values in grid.items()]
    count = math.prod(map(len, axes)) if axes else 0
    if not 1 <= count <= MAX_RUNS:
        raise ValueError(f"the grid has {count:,} runs, and a sweep takes from 1 to {MAX_RUNS:,}; {_EXAMPLE}")
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*axes)]


def _axis(parameter: Parameter, values: Any) -> Collection[Any]:
    name = parameter.name
    if isinstance(values, Mapping) or (isinstance(values, Collection) and len(values) == 0):
        raise ValueError(f"the grid gives {name} no list of values; {_EXAMPLE}")
    if isinstance(values, str) and re.match(r"[^[(]*,", values) and parameter.type in ("int", "float", "ArrayLike"):
        check_commas(f"in the grid, {name}", values)
        advice = f"write `{name}: [{values}]` for one run per value, or `{name}: [[{values}]]` for one run with a list"
        raise ValueError(f"the grid gives {name} several values without brackets; {advice}")
    return values if isinstance(values, Collection) and not isinstance(values, str) else [values]
