"""What the storm-by-storm simulators share."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hozen._checks import Floats
from hozen.renewal.simulation import Step

Flags: TypeAlias = NDArray[np.bool_]
#: A step, whether it is a failure, whether it is a planned renewal, and the columns that a path shows.
Event: TypeAlias = tuple[Step, Flags, Flags, dict[str, Floats]]


def steps(events: Iterable[Event]) -> Iterator[Step]:
    return (event[0] for event in events)


def as_table(events: Iterable[Event], columns: list[str]) -> pd.DataFrame:
    """The events of a single run, one to a row."""
    rows = [
        [step.time[0], "failure" if failed[0] else "renewal" if renewed[0] else "storm"]
        + [details[name][0] for name in columns]
        for step, failed, renewed, details in events
        if len(step.run)
    ]
    return pd.DataFrame(rows, columns=["time", "event", *columns]).astype(
        dict.fromkeys(["time", *columns], float)
    )
