"""Files as people have them in, validated tables out."""

from hozen.records.surveys import Surveys, read_surveys

__all__ = ["Surveys", "read_surveys"]
