"""Where the data comes from, and how files are read."""

from typing import Annotated, Literal

from pydantic import Field

from randfolio.config.fields import (
    Count,
    Key,
    Month,
    OptionalMonth,
    Positive,
    Section,
    Text,
    Whole,
    count_from,
    one_of,
    setting,
    wanted,
)

Source = Literal["synthetic", "tidy", "crsp", "wrds", "french", "prices"]
DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal[".", ","]
ReturnUnit = Literal["decimal", "percent"]
WideValues = Literal["prices", "returns"]
_Format = Literal["ciz", "legacy"]
_Frequency = Literal["daily", "monthly"]
_SslMode = Literal["disable", "allow", "prefer", "require", "verify-ca", "verify-full"]
_Plain = Annotated[
    str | None, Field(pattern=r"^(?!.*://)[^=\s]+$"), wanted("a plain name with no password in it, or null")
]
_Year = Annotated[int | None, Field(ge=1900, le=2200), wanted("a year such as 1995, or null")]
_Premium = Annotated[float, Field(ge=-1, le=1), wanted("a decimal rate from -1 to 1, such as 0.04")]
Columns = Annotated[
    dict[Key, Annotated[str | list[str], wanted("the name of your column in quotes, or a list of names")]],
    wanted("our column names, each with yours: {ret: Total Return}"),
]


class Wrds(Section):
    user: _Plain = None
    format: Annotated[_Format, one_of(_Format)] = setting("ciz", "ciz | legacy")
    frequency: Annotated[_Frequency, one_of(_Frequency)] = setting("daily", "daily | monthly")
    first_year: _Year = setting(None, "null takes the years that the period needs, or else all")
    last_year: _Year = None
    jkp_table: Annotated[str | None, Field(pattern=r"^\w+\.\w+$"), wanted("schema.table, or null")] = setting(
        "contrib.global_factor", "null goes without"
    )
    host: _Plain = setting(None, "null takes PGHOST, or else WRDS's own; and likewise for the rest")
    port: Annotated[int | None, Field(ge=1, le=65535), wanted("a port number, or null")] = None
    database: _Plain = None
    sslmode: Annotated[_SslMode | None, one_of(_SslMode)] = None


class FileOptions(Section):
    """For files that are ambiguous. None lets each file decide."""

    columns: Columns = setting({}, "our name, then yours: {asset: Ticker, ret: Total Return, ignore: [Note]}")
    date_order: Annotated[DateOrder | None, one_of(DateOrder)] = setting(None, "dmy | mdy; null lets each file decide")
    decimal: Annotated[DecimalMark | None, one_of(DecimalMark)] = setting(None, '"." | ","')
    return_unit: Annotated[ReturnUnit | None, one_of(ReturnUnit)] = setting(None, "decimal | percent")
    encoding: Text = setting(None, "for text in neither Unicode nor Windows-1252, such as cp1250")
    sheet: Text = setting(None, "of a workbook in which several would fit")


class Options(FileOptions):
    """All that a reader may be told."""

    values: Annotated[WideValues | None, one_of(WideValues)] = setting(
        None, "prices | returns, where a table could hold either"
    )
    delisting_return: Annotated[float | None, Field(ge=-1, le=0), wanted("a decimal from -1 to 0, or null")] = setting(
        -0.3, "for a CRSP stock dropped for performance that has none; null leaves it missing"
    )
    url: Annotated[str | None, Field(pattern="^https?://"), wanted("an address that starts with https://, or null")] = (
        setting(None, "another address of French's industry file")
    )
    max_gigabytes: Positive = setting(50.0, "unpacked")
    max_rows: Count = 300_000_000
    wrds: Wrds = Field(default_factory=Wrds, description="the password goes in ~/.pgpass; see docs/crsp.md")


class _Location(Section):
    source: Annotated[Source, one_of(Source)] = setting("synthetic", "synthetic | tidy | crsp | wrds | french | prices")
    path: Annotated[str | None, Field(pattern="^(?!.*://)."), wanted("the path of a folder or file, and no URL")] = (
        setting(None, "your folder or file; wrds and french keep what they fetch in data/wrds and data/french")
    )


class Data(Options, _Location):
    pass


class Identifiers(Section):
    path: Text = setting(None, "asset, then any of cusip, isin, sedol, ticker and permno; perhaps start and end")
    columns: Columns = setting({}, "our name, then yours: {cusip: NCUSIP}")


class Spelling(FileOptions):
    """How the user writes dates, numbers, text and ids in the tables beside the panel."""

    identifiers: Identifiers = Field(default_factory=Identifiers)


class Premia(Section):
    value: _Premium = 0.08
    momentum: _Premium = 0.08
    quality: _Premium = 0.08
    size: _Premium = 0.0


class Synthetic(Section):
    stocks: Annotated[int, *count_from(10, 100_000)] = 280
    start: Month = "1995-01"
    end: Month = "2022-12"
    study_start: OptionalMonth = setting(
        "2017-01", "keeps the first run short; used when neither end of the period is set"
    )
    seed: Whole = 1
    cap_reversion: Annotated[float, Field(ge=0, le=1), wanted("a share from 0 to 1")] = setting(
        0.3, "of a cap's gap to its firm's own level, each month; 0.01 is realistic, and forces more sales"
    )
    delisting_rate: Annotated[float, Field(ge=0, le=1), wanted("a share from 0 to 1")] = setting(
        0.02, "of the stocks, each year; 0.04 is realistic, and forces more sales"
    )
    premia: Premia = Field(
        default_factory=Premia,
        description="a year, for each unit of score; larger and steadier than real ones, so that six years show them",
    )
