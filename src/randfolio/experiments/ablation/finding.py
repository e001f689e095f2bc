"""What the experiment found, in plain words."""

from randfolio.report.results import Results


def finding(results: Results) -> str:
    rows = results.tables["ablation"]
    if rows.empty:
        return "The mandate has no limits to drop."
    gains = (rows["reach_high"] - rows["reach_high_full"]).groupby(rows["dropped"]).mean()
    moved = ((rows["premium"] < rows["premium_low_full"]) | (rows["premium"] > rows["premium_high_full"])).sum()
    return (
        f"Dropping the {gains.idxmax().replace('non_', 'non-').replace('_', ' ')} adds most to the highest exposure "
        f"within reach: {gains.max():.2f} on average. With a group dropped, the premium stays in the whole "
        f"mandate's interval in {len(rows) - moved} of {len(rows)} {'case' if len(rows) == 1 else 'cases'}."
    )
