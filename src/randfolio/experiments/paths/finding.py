"""What qualifies the premia's precision. The answer itself leads the page."""

from randfolio.report.results import Results


def finding(results: Results) -> str:
    return ""


def cautions(results: Results) -> list[str]:
    wanted, found = results.settings.inference.max_monte_carlo_se, list[str]()
    if wanted is None:
        return found
    missed = results.tables["summary"].query("premium_monte_carlo_se > @wanted")
    for mandate, rows in missed.groupby("mandate", sort=False):
        cases = "; ".join(
            f"{results.label(row.factor)} has {_share(row.premium_monte_carlo_se)}, and could reach about "
            f"{_share(row.least_monte_carlo_se)}"
            for row in rows.itertuples()
        )
        found.append(
            f"{results.label(str(mandate))}: a Monte Carlo error of {_share(wanted)} a year would take more moves than "
            f"sampling.max_moves allows, so the walks stopped short. {cases}. Raise that limit or "
            "inference.max_monte_carlo_se."
        )
    return found


def _share(error: float) -> str:
    return f"{100 * error:.3g}%"
