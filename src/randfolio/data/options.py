"""The settings of the readers. Light on imports, because the Snakefile loads it."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from randfolio.errors import InputError, listing, unknown_name

CHOICES = {
    "date_order": ("dmy", "mdy"),
    "decimal": (".", ","),
    "return_unit": ("decimal", "percent"),
    "values": ("prices", "returns"),
}


@dataclass(frozen=True)
class Options:
    """The keys under ``data:`` in config/config.yaml. None lets the file decide."""

    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    date_order: str | None = None
    decimal: str | None = None
    return_unit: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    values: str | None = None
    delisting_return: float | None = -0.3
    url: str | None = None
    wrds: Mapping[str, Any] = field(default_factory=dict)
    max_gigabytes: float = 50
    max_rows: int = 300_000_000

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Options":
        refuse_unknown(given, cls, "option")
        for key, valid in CHOICES.items():
            if given.get(key) not in (None, *valid):
                raise InputError(f"data.{key}: {given[key]!r} cannot be used here. Give one of {listing(valid)}.")
        if not -1 <= (given.get("delisting_return") or 0) <= 0:
            raise InputError("data.delisting_return: give a decimal from -1 to 0, such as -0.3.")
        try:
            codecs.lookup(given.get("encoding") or "utf-8")
        except LookupError:
            raise InputError(f"data.encoding: {given['encoding']!r} is unknown. Give one such as cp1250.") from None
        return cls(**given)

    def aliases(self) -> dict[str, list[str]]:
        """For each of our column names, the user's names for it, all in lower case."""
        return {
            ours.strip().lower(): [name.strip().lower() for name in ([theirs] if isinstance(theirs, str) else theirs)]
            for ours, theirs in self.columns.items()
        }


def refuse_unknown(given: Mapping[str, Any], settings: Any, kind: str) -> None:
    """``settings`` is a dataclass. The message never shows a value, which might be a password."""
    valid = [each.name for each in fields(settings)]
    for key in given:
        if key not in valid:
            raise InputError(unknown_name(kind, key, valid))
