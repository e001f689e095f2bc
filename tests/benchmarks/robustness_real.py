"""Run the default grid on a panel in the tidy layout, save its page, and time a variant against the main study."""

import argparse
import resource
import time
from collections import Counter
from pathlib import Path

import pandas as pd

import randfolio as rf
from randfolio.config.resolve import resolve
from randfolio.experiments.robustness.grid import default_grid, shown
from randfolio.jobs import Job

SPENT = Counter()


def count_by_step():
    """A variant's job holds the study's own, so only that is counted."""
    run = Job.run

    def counted(job, store):
        start = time.process_time()
        run(job, store)
        if "job" not in job.arguments:
            name = job.step.rpartition(".")[2]
            SPENT[f"{name} {job.arguments['name']}" if name == "draw_portfolios" else name] += (
                time.process_time() - start
            )

    Job.run = counted


def timed(call):
    """What the call gives, its CPU seconds, and those of each step."""
    SPENT.clear()
    start, results = time.process_time(), call()
    return results, time.process_time() - start, pd.Series(SPENT, dtype=float)


def each_value(study, settings, months):
    """The CPU seconds that a month takes with one value of the default grid changed, less the shared jobs."""
    for name, values in default_grid(resolve(settings), {}).items():
        for value in values:
            results, seconds, steps = timed(lambda: study.robustness({name: [value]}))  # noqa: B023
            rows, [variant] = results.tables["robustness"], results.tables["robustness_variants"].to_dict("records")
            if not variant["is_own"]:
                drawing = steps.filter(like="draw_portfolios").sum()
                faults = rows.filter(["unconverged_months", "widened_months"]).max().to_dict() or variant["reason"]
                print(
                    f"{name}: {shown(value)}: {seconds / months:.2f} s, {drawing / months:.2f} to draw; {faults}",
                    flush=True,
                )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--period", nargs=2, default=["2000-01", "2018-12"], metavar=("START", "END"))
    parser.add_argument("--most", type=int, default=32)
    parser.add_argument("--portfolios", type=int, default=1000)
    parser.add_argument("--cores", type=int)
    parser.add_argument("--store", type=Path, help="keeps the work, so that a run resumes; times count only what runs")
    parser.add_argument("--output", type=Path, default=Path("results/robustness"))
    parser.add_argument("--each", action="store_true", help="instead, time each value of the grid on its own")
    given = parser.parse_args()
    settings = {
        "data": {"source": "tidy", "path": str(given.data.resolve())},
        "period": dict(zip(["start", "end"], given.period, strict=True)),
        "universe": {"coverage": 1.0},
        "sampling": {"portfolios": given.portfolios},
        "robustness": {"most": given.most},
    }
    study, months = (
        rf.Study(None, settings, cores=given.cores, store=given.store),
        len(pd.period_range(*given.period, freq="M")),
    )
    count_by_step()
    study.month(given.period[0])  # reads the data
    _, whole, main_steps = timed(study.run)
    print(f"The main study took {whole:.0f} CPU seconds, or {whole / months:.2f} a month.", flush=True)
    if given.each:
        return each_value(study, settings, months)
    results, seconds, steps = timed(study.robustness)
    others = (~results.tables["robustness_variants"]["is_own"]).sum()
    print(results, f"The page is {results.save(given.output)}", sep="\n\n")
    print(pd.DataFrame({"main study": main_steps, "a variant": steps / others}).round(1).to_string())
    print(
        f"{others} other variants took {seconds / others:.0f} CPU seconds each: {seconds / others / whole:.2f} of it."
    )
    print(f"The most memory was {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f} GB.")


if __name__ == "__main__":
    main()
