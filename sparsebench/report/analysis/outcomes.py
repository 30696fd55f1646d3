"""What a reader must know before trusting the numbers: which trials failed, were skipped or are missing."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from sparsebench.report.analysis.measurements import Measurements, balanced_count
from sparsebench.report.text import pluralise
from sparsebench.store.solutions import unpack_info

_EARLY_ENDINGS = {
    "max_iterations": "Reached the iteration limit",
    "time_limit": "Reached the time limit",
    "stalled": "Stalled",
}
_MOST_NAMED = 3


@dataclass(frozen=True)
class TrialIssue:
    """A group of trials that failed, or were skipped, for the same reason."""

    summary: str
    detail: str
    """One whole message, such as a traceback, if it says more than the summary."""


def problems(results: Measurements) -> list[TrialIssue]:
    """Group the failed and skipped trials by status and last line of their message, most frequent first."""
    counts: Counter[tuple[str, str]] = Counter()
    solvers: dict[tuple[str, str], dict[str, None]] = {}
    details: dict[tuple[str, str], str] = {}
    for trials in results.all_trials():
        for (status, message), amount in trials.problems.items():
            lines = message.strip().splitlines() or [""]
            kind = status, lines[-1]
            counts[kind] += amount
            solvers.setdefault(kind, {})[trials.cell.solver] = None
            details.setdefault(kind, message if len(lines) > 1 else "")
    found = []
    for (status, reason), amount in counts.most_common():
        named = solvers[status, reason]
        who = "all solvers" if len(named) == len(results.solvers) > 1 else ", ".join(named)
        summary = f"{status}: {pluralise(amount, 'trial')} of {who}" + (f": {reason:.400}" if reason else "")
        found.append(TrialIssue(summary, details[status, reason]))
    return [*found, *_stalls(results)]


def _stalls(results: Measurements) -> Iterator[TrialIssue]:
    """Yield why each solver stalled, if the solution of its first such trial is stored and has a reason."""
    for solver in results.solvers:
        if cells := [trials for trials in results.trials_of(solver) if trials.statuses["stalled"]]:
            row = next((row for row in results.rows(cells[0]) if row.status == "stalled"), None)
            solution = row and results.snapshot.stored_solution(row)
            if reason := solution and unpack_info(solution.info).get("reason"):
                amount = pluralise(sum(trials.statuses["stalled"] for trials in cells), "trial")
                yield TrialIssue(f"stalled: {amount} of {solver}. In the first: {reason!s:.400}", "")


def describe_unfinished(results: Measurements) -> str:
    """Describe what the run still lacks and how that affects the results. Return "" for a complete run."""
    stored, planned = results.count_rows()
    sentences = []
    if stored < planned:
        sentences += [f"Unfinished: {stored} of {planned} rows are stored. Running its config completes it."]
    if balanced_count(results.all_trials()):
        sentences += ["Comparisons use the trials that both solvers have, and equally many from each point."]
    if stored < planned and (behind := ", ".join(filter(results.lacks_points, results.solvers))):
        sentences += [f"Results over all points leave out {behind}, which did not run at every point."]
    if cut := ", ".join(dict.fromkeys(each.cell.solver for each in results.all_trials() if each.cut_off)):
        sentences += [f"The run cut off a long trial of {cut}, which may be harder than those shown."]
    if superseded := results.snapshot.count_superseded():
        rows = pluralise(superseded, "superseded row")
        sentences += [f"This report leaves out {rows}, which `export` and `load` still give."]
    return " ".join(sentences)


def describe_reused(results: Measurements) -> str:
    """Say whose rows are from the shipped reference. Return "" if none is."""
    reusing = [trials for trials in results.all_trials() if trials.reused]
    if not reusing:
        return ""
    solvers = list(dict.fromkeys(trials.cell.solver for trials in reusing))
    reused, ran = sum(t.reused for t in reusing), sum(t.ran for s in solvers for t in results.trials_of(s))
    names = _name_solvers(solvers, results)
    return (
        f"Reused from the reference run: {reused:,} of the {ran:,} rows of {names}. "
        "Their times come only from the other rows, which were solved here."
    )


def describe_separate_runs(results: Measurements) -> str:
    """Say whose times were measured together, if not all were. Otherwise, return ""."""
    timed: dict[str, dict[str, None]] = {}
    for trials in results.all_trials():
        for host in sorted(trials.hosts):
            timed.setdefault(host, {})[trials.cell.solver] = None
    if len(timed) < 2:
        return ""
    sentence = f"The times come from {len(timed)} separate runs or machines, whose speeds may differ."
    groups = dict.fromkeys(_name_solvers(list(solvers), results) for solvers in timed.values())
    if not 1 < len(groups) <= _MOST_NAMED:
        return sentence
    return " ".join([sentence, *(f"One timed {group}." for group in groups)])


def _name_solvers(solvers: list[str], results: Measurements) -> str:
    """Return the names as "A, B", or as "every solver but C" if there are many."""
    others = [solver for solver in results.solvers if solver not in solvers]
    if len(solvers) > max(len(others), _MOST_NAMED):
        return f"every solver but {', '.join(others)}" if others else "every solver"
    return ", ".join(solver for solver in results.solvers if solver in solvers)


def stopped_early(results: Measurements) -> str:
    """Name the solvers that returned an answer without meeting their own stopping rule, with counts."""
    sentences = []
    for status, words in _EARLY_ENDINGS.items():
        counts: Counter[str] = Counter()
        for trials in results.all_trials():
            counts[trials.cell.solver] += trials.statuses[status]
        if listed := [f"{solver} ({amount})" for solver, amount in counts.items() if amount]:
            sentences.append(f"{words}: {', '.join(listed)}.")
    return " ".join(sentences)
