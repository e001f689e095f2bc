"""The settings of the target `robustness`."""

from typing import Annotated, Any

from pydantic import Field

from randfolio.config.fields import Key, Section, count_from, setting, wanted

_Values = Annotated[
    list[Any],
    Field(min_length=1),
    wanted("a list of one or more values, under a setting's dotted name, such as universe.coverage: [0.7, 0.85]"),
]


class Robustness(Section):
    vary: Annotated[
        dict[Key, _Values] | None,
        Field(min_length=1),
        wanted("settings by their dotted names, each with its values, such as {universe.coverage: [0.7, 0.85]}"),
    ] = setting(None, "such as {universe.coverage: [0.7, 0.85, 1]}; null takes the default grid")
    most: Annotated[int, *count_from(1, 1000)] = setting(32, "variants; a larger grid gives a balanced sample")
