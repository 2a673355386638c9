"""How every benchmark times its contestants and prints its result."""

import sys
import time
from collections.abc import Callable

QUICK = "--quick" in sys.argv


def best_times(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """The shortest time of each job. They take turns, so that a busy spell hits them alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def score(what: str, value: float, *, at_most: float | None = None, at_least: float | None = None) -> None:
    """Prints one figure, and whether it meets its target."""
    bounds = [
        f"{word} {bound:g}" for word, bound in (("at least", at_least), ("at most", at_most)) if bound is not None
    ]
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    verdict = ("met" if met else "MISSED") if bounds else ""
    print(f"{verdict:7}{what}: {value:.4g}" + (f" (target: {', '.join(bounds)})" if bounds else ""), flush=True)
