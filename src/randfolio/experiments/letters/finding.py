"""What the experiment found, in plain words."""

from randfolio.report.results import Results
from randfolio.stats.hac import LEAST_MONTHS


def finding(results: Results) -> str:
    rows = results.tables["letters"]
    is_letter, level = rows["strategy"].str.len() == 1, 1 - results.settings.inference.confidence
    ahead = rows["outperformance"] > 1e-12
    better = ((rows["sharpe_p"] < level) & (rows["sharpe_difference"] > 0)).sum()
    random = results.rows("letter_random", family="equal")["return"]
    beating = (random > results.rows("letter_random", family="benchmark")["return"].item()).mean()
    tested = f"the Sharpe ratio is significantly higher for {better or 'none'} of the 52"
    if len(results.tables["benchmark"]) < LEAST_MONTHS:
        tested = f"a test of their Sharpe ratios needs {LEAST_MONTHS} months"
    return (
        f"Of the 26 letter portfolios, {(ahead & is_letter).sum()} beat the benchmark, as did "
        f"{(ahead & ~is_letter).sum()} of their inverses, and {tested}. Of the random "
        f"portfolios centred on equal weights, {beating:.0%} beat it."
    )
