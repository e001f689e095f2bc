"""The rules of the study. docs/method.md says what they mean."""

from typing import Annotated, Any, Literal

from pydantic import Field

from randfolio.config.data import Columns, Spelling
from randfolio.config.fields import (
    Count,
    Flag,
    Key,
    Law,
    Name,
    OptionalCount,
    OptionalMonth,
    OptionalPositive,
    Portfolios,
    Positive,
    Section,
    Text,
    Walk,
    Whole,
    count_from,
    one_of,
    setting,
    wanted,
)

RISK_TABLES = ("exposures", "factor_covariance", "specific_risk")
_Action = Literal["widen", "stop"]
_Share = Annotated[float, Field(ge=0, le=1)]
_StyleWeight = Annotated[
    Annotated[float, Field(gt=0)] | Annotated[float, Field(lt=0)], wanted("a number other than 0, or null")
]


class Period(Section):
    start: OptionalMonth = None
    end: OptionalMonth = None


class UniverseRules(Section):
    coverage: Annotated[float, Field(gt=0, le=1), wanted("a share above 0 and at most 1")] = setting(
        0.85, "share of total market cap, largest stocks first"
    )
    history_months: Count = 60
    max_gap_days: Whole = setting(14, "calendar days without a return, within that history")
    volume_days: Count = setting(252, "trading days")
    min_dollar_volume: Annotated[float, Field(ge=0), wanted("a number, 0 or more")] = setting(
        1_500_000.0, "median a day; 0 turns the screen off"
    )

    @property
    def months_needed(self) -> int:
        """How far back the screens may look. Any month has 15 trading days."""
        return max(self.history_months, -(-self.volume_days // 15))


class BenchmarkRules(Section):
    weights: Text = setting(None, "date, asset and weight; or asset, start and end. null weights the universe by cap")
    columns: Columns = setting({}, "our name, then yours: {asset: Ticker}")


class ScoreRules(Section):
    outlier_mads: OptionalPositive = setting(
        5.0, "clip raw values at the median ± this many scaled MADs; null turns it off"
    )
    clip: Positive = setting(3.0, "then clip z-scores here")


class CovarianceRules(Section):
    months: Annotated[int, Field(ge=2), wanted("a whole number above 1")] = 60
    shrinkage: Annotated[Literal["ledoit_wolf"] | _Share, wanted("ledoit_wolf, or a share from 0 to 1")] = setting(
        "ledoit_wolf", "or a share from 0 to 1"
    )
    factors: OptionalCount = setting(
        None, "or a count, such as 20: principal factors and a diagonal instead, for thousands of stocks"
    )
    model: Annotated[str | dict[str, str] | None, wanted("characteristics, the path of a folder, or null")] = setting(
        None, "a factor model instead: characteristics, or a folder with your own; see docs/mandates.md"
    )
    columns: Columns = setting({}, "in your own model's tables; our name, then yours: {asset: Ticker}")

    @property
    def files(self) -> list[str]:
        if isinstance(self.model, dict):
            return list(self.model.values())
        return [self.model] if self.model and self.model != "characteristics" else []


class Factor(Section):
    """A weighted sum of style scores."""

    styles: Annotated[
        dict[Key, _StyleWeight],
        Field(min_length=1),
        wanted("one or more styles with their weights, such as {beta: -1}"),
    ]
    within_sector: Flag = False

    @classmethod
    def _asked_for(cls) -> str:
        return "a mapping such as {styles: {beta: -1}}"


Factors = Annotated[dict[Name, Factor], Field(min_length=1), wanted("one or more factors by name")]
DEFAULT_FACTORS: dict[str, dict[str, Any]] = {
    "value": {"styles": {"book_to_market": 1, "earnings_to_price": 2}, "within_sector": True},
    "momentum": {"styles": {"momentum": 1}},
    "quality": {
        "styles": {"cash_profitability": 1, "roe": 1, "accruals": -1, "earnings_variability": -1, "leverage": -1},
        "within_sector": True,
    },
    "size": {"styles": {"size": -1}},  # small is high
}


class FormationRules(Section):
    """All that a month's universe, benchmark and scores follow from."""

    universe: UniverseRules
    scores: ScoreRules
    benchmark: BenchmarkRules
    spelling: Spelling


class Scoring(Section):
    """All that turns style scores into factor scores."""

    factors: dict[str, Factor]
    clip: float


class WideningRules(Section):
    action: Annotated[_Action, one_of(_Action)] = setting("widen", "widen | stop")
    room: Annotated[float, Field(ge=1e-4), wanted("a number of at least 0.0001")] = setting(
        0.01, "after widening, some portfolio clears every band by this much"
    )
    max_widening: Positive = setting(0.5, "a band that would have to move further stops the run")


class LawAndWalk(Section):
    """The part of `SamplingRules` that a mandate may set for itself."""

    law: Law = setting("benchmark", "benchmark: Dirichlet(concentration × benchmark weights) | uniform")
    concentration: Positive = 1.0
    walk: Walk = setting("auto", "or a name from docs/walks.md")
    max_moves: OptionalCount = setting(
        None, "for one month; null allows the work of 500 × max(stocks, 200) × max(portfolios, 400) exchange moves"
    )


class _SampleSize(Section):
    portfolios: Portfolios = 500
    seed: Whole = 1
    chains: Annotated[int, *count_from(4, 10_000)] = 4


class SamplingRules(LawAndWalk, _SampleSize):
    pass


class InferenceRules(Section):
    hac_lags: Annotated[int | None, Field(ge=0), wanted("a whole number, 0 or more, or null")] = setting(
        None, "null takes 4 × (months / 100)^(2/9), rounded down"
    )
    block_months: Count = 6
    resamples: Annotated[int, *count_from(100, 1_000_000)] = 1000
    confidence: Annotated[float, Field(ge=0.5, lt=1), wanted("a share from 0.5 to below 1")] = 0.95
    max_monte_carlo_se: OptionalPositive = setting(
        None, "such as 0.002: walk on until another seed would move no premium by more, as a standard error a year"
    )


class PastRules(Section):
    """What a month's past returns and risk model are made from."""

    months: int
    covariance: CovarianceRules
    spelling: Spelling
