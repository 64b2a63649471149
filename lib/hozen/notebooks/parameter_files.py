"""Reading a YAML file of parameters."""

from pathlib import Path
from typing import Any

import yaml

from hozen.errors import InputError


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text, for its parameter's type to interpret, and refuses a repeated name."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        names = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in names[:position]:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def read_parameter_file(path: str | Path) -> dict[str, Any]:
    """The `name: value` lines of a YAML file, or the parameters of an earlier run's `results.json`."""
    try:
        content = yaml.load(Path(path).expanduser().read_bytes(), _TextLoader)
    except OSError as error:
        raise InputError(f"Cannot read the parameter file {path}: {error.strerror}.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: {error.problem}. Write one `name: value` per line, indent with spaces, and put "
            "Windows paths and text with punctuation in single quotes."
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not UTF-8 or UTF-16 text. Save it again as UTF-8.") from None
    if not content:
        return {}
    if not isinstance(content, dict):
        raise InputError(f"{path} does not hold parameters. Write one `name: value` per line.")
    return dict(content["parameters"] if {"format", "chapter", "parameters"} <= set(content) else content)
