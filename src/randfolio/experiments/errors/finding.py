"""What the experiment found, in plain words."""

from randfolio.report.results import Results
from randfolio.report.wording import number_in_words


def finding(results: Results) -> str:
    rows = results.rows("errors", relation="exposure_return")
    beyond = ((rows["correlation"] < rows["placebo_low"]) | (rows["correlation"] > rows["placebo_high"])).sum()
    by_seed, by_months = (number_in_words(rows[name].median()) for name in ("monte_carlo_se", "sampling_se"))
    return (
        f"Another seed typically moves a correlation with return by {by_seed}, and other months by {by_months}. "
        f"The correlation lies outside the range of placebo factors for {beyond or 'none'} of the {len(rows)}."
    )
