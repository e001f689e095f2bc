"""The settings of the targets beside the main study."""

from typing import Annotated, Literal

from pydantic import Field

from randfolio.config.data import Columns, FileOptions
from randfolio.config.fields import (
    Controls,
    Cost,
    Count,
    Portfolios,
    Positive,
    Section,
    Text,
    count_from,
    one_of,
    setting,
    wanted,
)
from randfolio.config.study import InferenceRules, PastRules, ScoreRules, Scoring

_Path = Annotated[str, Field(min_length=1), wanted("a path")]
FundValues = Literal["returns", "prices", "cumulative"]


class Paper(Section):
    mandate: Text = setting(None, "for the index, concentration and ablation; null takes the first with limits")
    portfolios: Portfolios = setting(400, "at most, for those side experiments")
    concentrations: Annotated[list[Positive], Field(min_length=1), wanted("a list of numbers above 0")] = Field(
        [0.01, 0.1, 1.0, 5.0, 10.0]
    )
    factor_files: Annotated[list[_Path], wanted("a list of paths")] = setting(
        [], "files or folders with French's five factors and momentum, and JKP's themes"
    )
    darts: Annotated[list[Count], Field(max_length=5), wanted("a list of up to 5 whole numbers")] = setting(
        [4, 30], "and one for each stock"
    )
    reach_months: Count = setting(6, "in how many months the extreme exposures are found by optimisation")
    placebos: Controls = 100
    sub_periods: Count = 2
    trading_cost: Cost = setting(0.001, "for each dollar bought or sold")


class _Portfolio(Section):
    holdings: Text = setting(
        None, "date, asset, weight or value, and perhaps fund; snapshots; or 13F or N-PORT filings"
    )
    returns: Text = setting(None, "date, ret, and perhaps fund; daily, monthly, quarterly or yearly")
    fund: Text = setting(None, "the one that gets its own page, where the file has several; null ranks them all")
    values: Annotated[FundValues | None, one_of(FundValues)] = setting(
        None, "returns | prices | cumulative, for what that file holds; null checks that they are returns"
    )
    mandate: Text = setting(None, "null takes the first with limits")
    cash: Annotated[list[str | int], wanted("a list of names")] = setting(
        [], "holdings that are cash without saying so, such as [VMFXX]"
    )
    max_unknown: Annotated[float, Field(ge=0, lt=1), wanted("a share from 0 to below 1")] = setting(
        0.25, "the share of the fund, on average, that the data may lack"
    )
    rivals: Controls = 200
    concentrations: Annotated[list[Positive], wanted("a list of numbers above 0")] = setting(
        [], "of the paper's redrawn portfolios, to compare with too; paper.concentrations count if you give those"
    )


class Judge(FileOptions, _Portfolio):
    pass


class Signal(Section):
    path: Text = setting(None, "date, asset and a column for each signal; or dates × assets")
    columns: Columns = setting({}, "our name, then yours: {asset: Ticker}")
    lean: Annotated[
        Annotated[float, Field(gt=0, le=10)] | Annotated[float, Field(ge=-10, lt=0)],
        wanted("a number from -10 to 10 other than 0"),
    ] = setting(2.0, "of the managers; a negative one favours low values")
    placebos: Controls = 200
    sub_periods: Count = 3


class Strategy(Section):
    function: Text = setting(None, "my_file.py:my_function, for the target `strategy`; null is the optimiser")
    signal: Text = setting(None, "the file of signals for that target; null takes signal.path, or else the factors")
    mandate: Text = setting(None, "for that target; null takes them all")
    ic: Annotated[
        Annotated[float, Field(gt=0, le=1)] | Annotated[float, Field(ge=-1, lt=0)],
        wanted("a correlation from -1 to 1 other than 0"),
    ] = setting(0.03, "with next month's return, which the optimiser credits a signal with; below 0 favours low values")
    tracking_error: Annotated[float, Field(gt=0, le=1), wanted("a yearly rate above 0 and at most 1 (0.03 is 3%)")] = (
        setting(0.03, "the optimiser's limit in a mandate that caps no risk")
    )
    base: Text = setting(None, "a signal or factor that the fund has already; the others are tested on top of it")
    placebos: Annotated[int, *count_from(2, 1000)] = 20
    sizes: Annotated[list[Positive], Field(max_length=20), wanted("a list of up to 20 sizes, such as [1.0e+9]")] = (
        setting([1e8, 1e9, 1e10, 1e11], "in dollars, at which the fund is run again")
    )


class FundRules(Section):
    """All that a strategy's funds in one mandate depend on. ``budget`` is the mandate's own if it ``has_budget``."""

    mandate: str
    strategy: Strategy
    budget: float
    has_budget: bool
    has_exclusions: bool
    review_months: tuple[int, ...]
    rebalance_months: int
    fund_size: float | None
    rivals: int | None
    seed: int
    scoring: Scoring
    scores: ScoreRules
    past: PastRules
    inference: InferenceRules
