import ast
import re
from pathlib import Path

import pytest

import rlnn_core as rl

ARGUMENT = re.compile(r"(without )?(\w+)=('[^']*'|True|False|\d+)")


@pytest.fixture
def samples():
    """Small files with illustrative numbers, in the shapes that publishers and terminals use."""
    return Path(__file__).with_name("samples")


@pytest.fixture
def follow(saved):
    """Read a file that is refused with `pattern`, and again with the `edits` and the arguments that the match names."""

    def follow(reader, content, arguments, pattern, edits=None):
        with pytest.raises((ValueError, rl.LikelyMistakeWarning), match=pattern) as caught:
            reader(saved(content), **arguments)
        arguments = dict(arguments)
        for without, name, value in ARGUMENT.findall(re.search(pattern, str(caught.value))[0]):
            arguments[name] = None if without else ast.literal_eval(value)
        for old, new in (edits or {}).items():
            assert old in content
            content = content.replace(old, new)
        return reader(saved(content), **arguments)

    return follow
