"""Ends real runs on a served rig at random moments, in every way and state, and asks the instruments what is on."""

import itertools
import math
import os
import random
import signal
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from scoreboard import QUICK, score

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))

from served_run import served_run

from boilrig.rig import open_run

WAYS = ("SIGINT", "20 x SIGINT", "SIGTERM", "SIGHUP", "SIGKILL", "SIGSTOP")
STATES = ("prepare", "degas", "ramp-down", "rest", "settle", "read")
PROTOCOL = {
    "protocol.degas": {"level": "300 W", "duration": "1.5 s", "ramp_down": "1.5 s"},
    "protocol.rest": "1.5 s",
    "steady.dwell": "1.5 s",
}


def one_kill(seed, way, state):
    """Whether a heater was on, the seconds to off (None if it stayed on), and the scans shown but not in the file."""
    with tempfile.TemporaryDirectory() as folder, served_run(Path(folder), PROTOCOL, seed=seed) as run:
        os.environ["BOILRIG_STATE"] = str(Path(folder, "state"))
        run.start("--headless")
        run.wait_for_state(state)
        time.sleep(random.Random(seed).uniform(0, 0.05 if state == "prepare" else 1))
        was_on, shown = run.supply_is_on() or run.relay_is_closed(), run.scans_shown
        start = time.monotonic()
        for _ in range(20 if way.startswith("20") else 1):
            run.process.send_signal(getattr(signal, way.split()[-1]))
        try:
            run.seconds_to_off()
            seconds = time.monotonic() - start
            run.wait_for_run_file()
        except TimeoutError:
            return was_on, None, shown
        still_on = run.supply_is_on() or run.relay_is_closed()
        return was_on, None if still_on else seconds, max(shown, run.scans_shown) - len(open_run(run.path).scans)


def main():
    if os.name != "posix":
        sys.exit("This campaign sends POSIX signals.")
    cases = list(itertools.islice(itertools.cycle(itertools.product(STATES, WAYS)), 200))
    cases = [("degas", way) for way in WAYS] if QUICK else cases
    with ProcessPoolExecutor(2 * (os.cpu_count() or 1)) as pool:
        states, ways = zip(*cases, strict=True)
        results = list(pool.map(one_kill, range(len(cases)), ways, states))
    score("kills", len(results))
    score("heaters left on", sum(seconds is None for _, seconds, _ in results), at_most=0)
    score("shown scans lost", sum(max(lost, 0) for _, _, lost in results), at_most=0)
    for way in WAYS:
        own = (result for one, result in zip(ways, results, strict=True) if one == way)
        times = [math.inf if seconds is None else seconds for on, seconds, _ in own if on]
        what = f"{way}, {len(times)} with a heater on: median {statistics.median(times):.2f} s to off, longest"
        score(what, max(times), at_most=15 if way == "SIGSTOP" else 2)


if __name__ == "__main__":
    main()
