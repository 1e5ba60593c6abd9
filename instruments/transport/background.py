"""Sets slow instruments up while others work.

A task is ordinary driver code that steps aside whenever it would wait. Only one piece of code runs
at a time, and in an order that the clock decides, so there are no races and a dry run is repeatable.
"""

from collections.abc import Callable
from dataclasses import dataclass

from greenlet import getcurrent, greenlet

from instruments.clock import Clock


@dataclass
class _Task:
    code: greenlet
    due: float


class Background:
    """Also a clock: time that is slept on it is given to the tasks."""

    def __init__(self, clock: Clock) -> None:
        self.now = clock.now
        self._clock = clock
        self._background: dict[str, _Task] = {}
        self._running: _Task | None = None

    @property
    def in_task(self) -> bool:
        return self._running is not None

    def start(self, name: str, job: Callable[[], object]) -> None:
        """Nothing else may use the job's instrument until `finish`. A second job of one name is dropped."""
        if not self.is_busy(name):
            self._background[name] = _Task(greenlet(job), self.now())

    def is_busy(self, name: str) -> bool:
        return name in self._background

    def finish(self, *names: str) -> None:
        """Wait for these, or for all."""
        while any(not names or name in names for name in self._background):
            self._clock.sleep(min(task.due for task in self._background.values()) - self.now())
            self.run_due()

    def cancel(self) -> None:
        while self._background:
            self._background.popitem()[1].code.throw()

    def run_due(self) -> None:
        """A task's failure is raised here, in whatever was running."""
        if not self._background or self._running:
            return
        for name, task in list(self._background.items()):
            if task.due <= self.now() + 1e-9:
                self._running, task.code.parent = task, getcurrent()
                try:
                    task.code.switch()
                finally:
                    self._running = None
                    if task.code.dead:
                        del self._background[name]

    def step_aside(self, seconds: float) -> None:
        """In a task, let others run for this long. Elsewhere, go straight on."""
        if self._running:
            self._running.due = self.now() + seconds
            assert self._running.code.parent is not None
            self._running.code.parent.switch()

    def block(self, seconds: float) -> None:
        """Sleep while nothing else runs: for a pause in the middle of a transaction."""
        self._clock.sleep(seconds)

    def sleep(self, seconds: float) -> None:
        self.idle(seconds)

    def idle(self, seconds: float) -> float:
        """Sleep, and return how much of the time no task had a use for."""
        if self._running:
            self.step_aside(seconds)
            return 0.0
        end, idle = self.now() + seconds, 0.0
        while True:
            until = min([end, *(task.due for task in self._background.values())]) if self._background else end
            idle += max(until - self.now(), 0.0)
            self._clock.sleep(until - self.now())
            if until == end:
                return idle
            self.run_due()
