"""Every setting, with its default. `resolve.py` lays a user's over them."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, cast

from pydantic import Field

from randfolio.config.data import Data, Identifiers, Spelling, Synthetic
from randfolio.config.experiments import FundRules, Judge, Paper, Signal, Strategy
from randfolio.config.fields import Count, Flag, Key, Section, one_of, setting, wanted
from randfolio.config.managers import CostRules, ManagerRules
from randfolio.config.mandate import DEFAULT_MANDATES, HALF_YEARLY, Mandates
from randfolio.config.robustness import Robustness
from randfolio.config.study import (
    DEFAULT_FACTORS,
    BenchmarkRules,
    CovarianceRules,
    Factors,
    FormationRules,
    InferenceRules,
    PastRules,
    Period,
    SamplingRules,
    ScoreRules,
    Scoring,
    UniverseRules,
    WideningRules,
)

_Rebalancing = Literal[1, 3]


def _section(model: type[Section], meaning: str | None = None) -> Any:
    return Field(default_factory=model, description=meaning)


class Figures(Section):
    dpi: Annotated[int, Field(ge=50, le=1200), wanted("a whole number from 50 to 1200")] = 200
    width_inches: Annotated[float, Field(ge=5, le=20), wanted("a number from 5 to 20")] = 7.2
    labels: Annotated[dict[Key, Annotated[str, wanted("text")]], wanted("names, each with its title")] = setting(
        {"long_only": "Long only", "dmf": "DMF"}, "how mandates and factors are named in figures and the report"
    )


class Settings(Section):
    data: Data = _section(Data, "See docs/data.md.")
    identifiers: Identifiers = _section(Identifiers, "Other codes for the data's stocks; see docs/tables.md.")
    period: Period = _section(
        Period, 'The months whose returns are earned, as "YYYY-MM". null goes as far as the data allows.'
    )
    results: Annotated[str, Field(pattern="^[^{}]+$"), wanted("the path of a folder, without braces")] = setting(
        "results/default", "The output folder."
    )
    rebalance_months: Annotated[_Rebalancing, one_of(_Rebalancing)] = setting(
        1, "1, or 3, which rebalances into January, April, July and October."
    )
    universe: UniverseRules = _section(UniverseRules)
    benchmark: BenchmarkRules = _section(BenchmarkRules, "Your own benchmark; see docs/mandates.md.")
    scores: ScoreRules = _section(ScoreRules)
    covariance: CovarianceRules = _section(CovarianceRules)
    factors: Factors = Field(
        default=cast(Any, DEFAULT_FACTORS),
        validate_default=True,
        description="A style is any numeric column of the characteristics table. A factor is a weighted sum of styles.",
    )
    mandates: Mandates = Field(
        default=cast(Any, DEFAULT_MANDATES),
        validate_default=True,
        description="Every mandate is fully invested. dmf is after MSCI's Diversified Multiple-Factor index, and "
        "all its limits but max_weight are relative to the benchmark. config/README.md lists the other keys: "
        "tracking error, active share, UCITS, short sales and more.",
    )
    infeasible: WideningRules = _section(
        WideningRules,
        "Months in which a mandate leaves no room. Sizes are in standard deviations of what a band limits.",
    )
    sampling: SamplingRules = _section(SamplingRules)
    managers: ManagerRules = _section(ManagerRules, "For each mandate with max_turnover; see docs/managers.md.")
    costs: CostRules = _section(CostRules, "What the managers pay for each dollar that they buy or sell.")
    inference: InferenceRules = _section(InferenceRules)
    paper: Paper = _section(Paper, "The target `paper`; see docs/paper.md.")
    judge: Judge = _section(
        Judge, "Your own portfolio, for the targets `judge` and `paper`. Give one of the two files."
    )
    signal: Signal = _section(Signal, "Your own signals, for the target `signal`; see docs/signal.md.")
    strategy: Strategy = _section(Strategy, "The optimised fund, or your own rule; see docs/strategy.md.")
    robustness: Robustness = _section(Robustness, "The study again under other settings; see docs/robustness.md.")
    figures: Figures = _section(Figures)
    batch_months: Count = setting(24, "Months in one job. Results do not depend on it.")
    warm_worker: Flag = setting(True, "On Linux, the workflow forks its jobs from one process that has the imports.")
    synthetic: Synthetic = _section(Synthetic, "The made-up market of data.source: synthetic.")

    @property
    def scoring(self) -> Scoring:
        return Scoring(factors=self.factors, clip=self.scores.clip)

    @property
    def spelling(self) -> Spelling:
        return Spelling(
            identifiers=self.identifiers, **self.data.model_dump(include={"date_order", "decimal", "encoding"})
        )

    @property
    def formation(self) -> FormationRules:
        return FormationRules(
            universe=self.universe, scores=self.scores, benchmark=self.benchmark, spelling=self.spelling
        )

    @property
    def past(self) -> PastRules:
        months = max(self.covariance.months, self.universe.history_months)
        return PastRules(months=months, covariance=self.covariance, spelling=self.spelling)

    @property
    def strategy_signal(self) -> str | None:
        """An empty strategy.signal stands for the factors."""
        return self.signal.path if self.strategy.signal is None else self.strategy.signal

    @property
    def files(self) -> dict[str, list[str]]:
        """The paths of the user's files and folders, by the setting that names them."""
        named: dict[str, Sequence[str | None]] = {
            "data.path": [self.data.path],
            "identifiers.path": [self.identifiers.path],
            "benchmark.weights": [self.benchmark.weights],
            "covariance.model": self.covariance.files,
            **{f"mandates.{name}": each.files for name, each in self.mandates.items()},
            "paper.factor_files": self.paper.factor_files,
            "signal.path": [self.signal.path],
            "strategy.signal": [self.strategy_signal],
            "strategy.function": [(function := self.strategy.function or "").rpartition(":")[0] or function],
            "judge": [self.judge.holdings, self.judge.returns],
        }
        return {name: list(filter(None, paths)) for name, paths in named.items()}

    def trading(self, name: str) -> tuple[float, tuple[int, ...]]:
        """A mandate's turnover budget, and its review months, where none means every rebalancing.

        A mandate without a budget gets the usual one, twice a year in months in which the study rebalances.
        """
        mandate = self.mandates[name]
        usual = [] if mandate.max_turnover else HALF_YEARLY["review_months"] if self.rebalance_months == 1 else [1, 7]
        return mandate.max_turnover or HALF_YEARLY["max_turnover"], tuple(sorted(set(mandate.review_months or usual)))

    def fund(self, name: str, strategy: Strategy) -> FundRules:
        (budget, review_months), mandate = self.trading(name), self.mandates[name]
        return FundRules(
            mandate=name,
            strategy=strategy,
            budget=budget,
            has_budget=mandate.max_turnover is not None,
            has_exclusions=bool(mandate.exclude),
            review_months=review_months,
            rebalance_months=self.rebalance_months,
            fund_size=self.costs.fund_size,
            rivals=self.judge.rivals if strategy.function else None,
            seed=self.sampling.seed,
            scoring=self.scoring,
            scores=self.scores,
            past=self.past,
            inference=self.inference,
        )

    @property
    def managed(self) -> list[str]:
        """The mandates that get random managers."""
        return [name for name, mandate in self.mandates.items() if mandate.max_turnover is not None]

    def mandate_for(self, named: str | None) -> str:
        """The mandate of a side experiment: the one named, or else the first with limits."""
        return named or min(self.mandates, key=lambda name: not self.mandates[name].limits)
