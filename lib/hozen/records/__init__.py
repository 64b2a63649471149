"""Files as people have them in, validated tables out."""

from hozen.records.series import Series, read_series
from hozen.records.surveys import Surveys, read_surveys

__all__ = ["Series", "Surveys", "read_series", "read_surveys"]
