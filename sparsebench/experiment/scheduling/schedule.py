"""The order of work under a budget of time. Costs alone decide it: no result is ever looked at."""

import heapq
import itertools
import math
from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from sparsebench.experiment.planning.backlog import Backlog
from sparsebench.experiment.planning.plan import Work
from sparsebench.experiment.scheduling.costs import Costs
from sparsebench.experiment.trial.task import BATCH_SECONDS
from sparsebench.store.records import Cost

_FIRST, _FURTHER, _UNLIKELY_TO_END = range(3)
"""The kinds of trial, in the order in which they are given out."""
_COMPANY = 1.25
"""A cell shares an instance whose turn comes within this factor of time, or whose generating is as dear."""


@dataclass(eq=False)
class Account:
    """One cell's trials that are still to run."""

    backlog: Backlog
    costs: Costs
    work: Work
    waiting: list[int]
    """A heap."""
    begun: int
    """Its trials that are stored or under way."""
    under_way: set[int] = field(default_factory=set)
    ticket: int = -1
    """Of its valid entry in the queue."""

    @property
    def seconds(self) -> float:
        """Of its next trial."""
        return min(self.costs.solving(self.work), self.longest) + self.costs.generating(self.work)

    @property
    def longest(self) -> float:
        """What its next solve can take: nothing if there is only a stored one to measure."""
        if self.waiting and not self.backlog.must_solve(self.work, self.waiting[0]):
            return 0.0
        return self.backlog.options.timeout or math.inf

    @property
    def is_timed(self) -> bool:
        return self.costs.own(self.work).trials > 0

    @property
    def is_ready(self) -> bool:
        """Until one trial has ended, no second begins: the first may never end."""
        return bool(self.waiting) and (not self.under_way or (self.is_timed and not self.was_cut_off))

    @property
    def was_cut_off(self) -> bool:
        return self.costs.own(self.work).cut_off > 0


class Batch(NamedTuple):
    """Trials at one point."""

    accounts: list[Account]
    trials: list[int]
    """Each of the accounts takes each of these."""


class Schedule:
    """Every cell gets one trial, the cheapest first. Then the next trial goes to the cell that will have had
    the least time once it has run, so that all get about the same time, and cheap ones finish.
    """

    def __init__(self, stages: Sequence[tuple[Backlog, Costs, Set[str]]]) -> None:
        """Each backlog comes with its costs, and with the keys to leave out."""
        self._queue: list[tuple[tuple[int, float], int, Account]] = []
        self._tickets = itertools.count()
        self._at_point: dict[tuple[int, int], list[Account]] = {}
        self._doubted: set[tuple[int, str]] = set()
        """The solvers of which a trial was cut off. Their other cells lose the right to go first."""
        self.accounts = [
            Account(backlog, costs, work, waiting, work.cell.trials - len(waiting))
            for backlog, costs, left_out in stages
            for work in backlog.plan.work
            if work.cell.key not in left_out and (waiting := backlog.waiting(work))
        ]
        for account in self.accounts:
            self._at_point.setdefault((id(account.backlog), id(account.work.point)), []).append(account)
            self._enter(account, math.inf)

    def next(self, seconds_left: float) -> Account | None:
        """Whose turn it is; None if nothing can begin now."""
        while self._queue:
            entered, ticket, account = self._queue[0]
            if ticket != account.ticket or not account.is_ready or self._cannot_end(account, seconds_left):
                heapq.heappop(self._queue)
            elif self._turn(account, seconds_left) > entered:  # it has come to look dearer since
                heapq.heappop(self._queue)
                self._enter(account, seconds_left)
            else:
                return account
        return None

    def take(self, leader: Account, seconds_left: float) -> Batch:
        """The leader's next trial, with the cells that may as well share its instance."""
        trial, (kind, turn) = leader.waiting[0], self._turn(leader, seconds_left)
        accounts, seconds = [leader], leader.seconds
        for other in self._at_point[id(leader.backlog), id(leader.work.point)]:
            if other is not leader and other.is_ready and other.waiting[0] == trial:
                its_kind, its_turn = self._turn(other, seconds_left)
                solving = other.costs.solving(other.work)
                saves = other.costs.generating(other.work) > max((_COMPANY - 1) * solving, BATCH_SECONDS)
                is_due = other.is_timed and leader.is_timed and its_turn <= _COMPANY * turn
                if (
                    its_kind == kind
                    and (is_due or (saves and kind == _FIRST))
                    and seconds + solving < seconds_left
                ):
                    accounts.append(other)
                    seconds += solving
        trials: list[int] = []
        while not trials or (
            (len(trials) + 1) * seconds <= BATCH_SECONDS
            and all(each.is_ready and each.waiting[0] == leader.waiting[0] for each in accounts)
        ):
            trials.append(leader.waiting[0])
            for account in accounts:
                account.under_way.add(heapq.heappop(account.waiting))
                account.begun += 1
        for account in accounts:
            self._enter(account, seconds_left)
        return Batch(accounts, trials)

    def ended(self, account: Account, trial: int, cost: Cost | None, seconds_left: float) -> None:
        """``cost`` is None where nothing was solved. A trial that was cut off is the cell's next again."""
        account.under_way.discard(trial)
        if cost is not None:
            account.costs.learn(account.work, cost)
        if cost is not None and cost.cut_off:
            heapq.heappush(account.waiting, trial)
            account.begun -= 1
            self._doubted.add((id(account.backlog), account.work.cell.solver))
        self._enter(account, seconds_left)

    def _enter(self, account: Account, seconds_left: float) -> None:
        account.ticket = next(self._tickets)
        if account.is_ready:
            heapq.heappush(self._queue, (self._turn(account, seconds_left), account.ticket, account))

    def _turn(self, account: Account, seconds_left: float) -> tuple[int, float]:
        seconds, own = account.seconds, account.costs.own(account.work)
        if seconds > seconds_left and account.costs.is_known(account.work):
            return _UNLIKELY_TO_END, seconds
        is_doubted = own.cut_off or (id(account.backlog), account.work.cell.solver) in self._doubted
        if not account.begun and not is_doubted:
            return _FIRST, seconds
        each = own.mean + account.costs.generating(account.work) if own.trials else seconds
        return _FURTHER, account.begun * each + own.cut_off + seconds

    def _cannot_end(self, account: Account, seconds_left: float) -> bool:
        own = account.costs.own(account.work)
        return min(max(own.mean, own.cut_off), account.longest) > seconds_left
