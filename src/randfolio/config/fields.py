"""The kinds of value that settings take, each with the words that ask for it."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, WrapValidator, model_validator
from pydantic_core import PydanticCustomError

from randfolio.errors import listing, unknown_name

UNUSABLE, EXPLAINED = "unusable", "explained"  # kinds of error: what to give instead, and a whole message


def wanted(words: str) -> WrapValidator:
    """Replace pydantic's complaint with what to give instead. Complaints about parts of the value are kept."""

    def check(value: Any, handler: Callable[[Any], Any]) -> Any:
        try:
            return handler(value)
        except ValidationError as error:
            is_nested = isinstance(value, Mapping | list)
            if is_nested and any(each["type"] in (UNUSABLE, EXPLAINED, "missing") for each in error.errors()):
                raise
            raise PydanticCustomError(UNUSABLE, "{words}", {"words": words}) from None

    return WrapValidator(check)


def one_of(choices: Any) -> WrapValidator:
    return wanted(f"one of {listing(get_args(choices))}")


def count_from(least: int, most: int) -> tuple[Any, WrapValidator]:
    """For a count that time and memory grow with, so that a slip is refused before any work starts."""
    return Field(ge=least, le=most), wanted(f"a whole number of at least {least} and at most {most:,}")


def setting(default: Any, meaning: str) -> Any:
    """``meaning`` is the comment in the default file, and the description in the schema."""
    return Field(default, description=meaning)


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, regex_engine="python-re", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, given: Any) -> Any:
        if isinstance(given, cls):
            return given
        if not isinstance(given, Mapping):
            raise PydanticCustomError(UNUSABLE, "{words}", {"words": cls._asked_for()})
        if unknown := [key for key in given if key not in cls.model_fields]:
            message = " ".join(unknown_name("key", key, cls.model_fields) for key in unknown)
            if "password" in unknown:
                message = "a password does not belong in the configuration. Put it in ~/.pgpass."
            raise PydanticCustomError(EXPLAINED, "{message}", {"message": message})
        return given

    @classmethod
    def _asked_for(cls) -> str:
        return "a mapping of keys"


_MONTH = r"^(1[7-9]|2[01])\d\d-(0[1-9]|1[0-2])$"
Month = Annotated[str, Field(pattern=_MONTH), wanted("a month in quotes")]
OptionalMonth = Annotated[str | None, Field(pattern=_MONTH), wanted('a month in quotes, such as "2000-01"')]
Name = Annotated[
    str,
    Field(pattern=r"^[A-Za-z][A-Za-z0-9_-]{0,59}$"),
    wanted("a name of letters, digits, _ and -, starting with a letter"),
]
Key = Annotated[str, wanted("a name in quotes")]
Text = Annotated[str | None, wanted("text in quotes, or null")]
Flag = Annotated[bool, wanted("true or false")]
Positive = Annotated[float, Field(gt=0), wanted("a number above 0")]
OptionalPositive = Annotated[float | None, Field(gt=0), wanted("a number above 0, or null")]
Count = Annotated[int, Field(ge=1), wanted("a whole number above 0")]
OptionalCount = Annotated[int | None, Field(ge=1), wanted("a whole number above 0, or null")]
Whole = Annotated[int, Field(ge=0), wanted("a whole number, 0 or more")]
Portfolios = Annotated[int, *count_from(10, 1_000_000)]
Controls = Annotated[int, *count_from(20, 100_000)]
Weight = Annotated[float | None, Field(ge=0, le=1), wanted("a weight from 0 to 1 (0.02 is 2 points), or null")]
Budget = Annotated[float, Field(gt=0, le=2), wanted("a one-way turnover above 0 and at most 2 (0.2 is 20%)")]
Cost = Annotated[float, Field(ge=0, le=0.1), wanted("a share from 0 to 0.1 (0.001 is 10 basis points)")]
Rate = Annotated[float | None, Field(gt=0, le=1), wanted("a yearly rate above 0 and at most 1 (0.03 is 3%), or null")]
Band = Annotated[
    list[Annotated[float | None, wanted("a number or null")]],
    Field(min_length=2, max_length=2),
    wanted("[lower, upper], where null leaves a side open"),
]
Bands = Annotated[dict[Key, Band], wanted("names, each with [lower, upper]")]
_Law = Literal["benchmark", "uniform"]
Law = Annotated[_Law, one_of(_Law)]
_Walk = Literal[
    "auto", "exact", "rejection", "exchange", "ball", "hit_and_run", "coordinate", "billiard", "dikin", "vaidya",
    "john", "hmc", "nuts", "crhmc", "swap",
]  # fmt: skip
Walk = Annotated[_Walk, one_of(_Walk)]
