"""One visitor's run. A thread collects its batches while the page polls."""

import threading
import time
from collections.abc import Callable
from contextlib import closing

import fmb_core as fmb
from fmb_app.state.cache import RESULTS
from fmb_app.views.coverage_lab.plan import LONGEST_MINUTES, Plan

# Seconds without a poll after which the visitor is taken to have left. A busy machine can miss
# polls for many seconds, and a browser may wake a hidden tab only once a minute.
PATIENCE = 75.0
BYTES_PER_OUTCOME = 1500


def opening(plan: Plan, progress: Callable[[int, int], None]) -> fmb.Study:
    """Return the small run that the page opens on. All visitors share it."""

    def compute() -> fmb.Study:
        with closing(plan.stream(plan.opening_samples)) as growing:
            for study in growing:
                progress(len(study), plan.opening_samples)
        return study

    size = BYTES_PER_OUTCOME * plan.opening_samples * len(plan.methods)
    return RESULTS.get(("lab", plan), compute, size + 32 * len(plan.design.shocks.pool))


class Run:
    """A study that grows in the background from the moment it is made.

    Attributes
    ----------
    study
        The samples so far; None before the first batch. It never changes once the run has ended.
    ending
        Empty while running; then "finished", "stopped", "left", "overtime" or "failed".
    error
        What made the run fail.
    """

    def __init__(
        self, plan: Plan, samples: int, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.plan, self.samples, self._clock = plan, samples, clock
        self.study: fmb.Study | None = None
        self.error: Exception | None = None
        self.ending = ""
        self._started = self._polled = self._updated = clock()
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._collect, name="lab-run", daemon=True)
        self._thread.start()

    @property
    def done(self) -> int:
        """The number of samples so far."""
        return len(self.study or ())

    @property
    def seconds(self) -> float:
        """The time from the start to the latest batch."""
        return self._updated - self._started

    @property
    def seconds_left(self) -> float | None:
        """The time to the end at the pace so far; None before there is a pace."""
        done = self.done
        return self.seconds * (self.samples - done) / done if done else None

    def poll(self) -> None:
        """Note that the visitor is still watching."""
        self._polled = self._clock()

    def stop(self, ending: str = "stopped") -> None:
        """End the run and keep its samples. Batches that have not begun are cancelled."""
        with self._lock:
            self.ending = self.ending or ending

    def wait(self) -> None:
        """Block until the run has let go of the pool."""
        self._thread.join()

    def _collect(self) -> None:
        try:
            with closing(self.plan.stream(self.samples)) as growing:
                for study in growing:
                    if not self._keep(study):
                        return
            self.stop("finished")
        except Exception as error:
            # A thread has nobody to raise to; the page raises it.
            self.error = error
            self.stop("failed")

    def _keep(self, study: fmb.Study) -> bool:
        with self._lock:
            if not self.ending:
                self.study, self._updated = study, self._clock()
                if len(study) == self.samples:
                    self.ending = "finished"
                elif self._updated - self._polled > PATIENCE:
                    self.ending = "left"
                elif self.seconds > 60 * LONGEST_MINUTES:
                    self.ending = "overtime"
            return not self.ending
