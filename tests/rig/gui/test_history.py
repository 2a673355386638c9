import tracemalloc

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from boilrig.rig.gui.history import RECENT, History


def test_a_day_takes_no_more_memory_or_rows_than_an_hour_and_keeps_a_single_spike():
    history, held = History(2), []
    tracemalloc.start()
    for hour in range(24):
        times = 3600 * hour + np.arange(36_000) / 10
        history.add(times, np.column_stack([np.where(times == 5000.5, 99.0, 1.0), times]))
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    times, values = history.trace([0, 1], 0, np.inf, 600)
    assert held[-1] < 1.1 * held[0]
    assert len(times) <= 602
    assert (values[:, 0].max(), values[0, 1], values[-1, 1]) == (99.0, 0.0, 86399.9)
    assert abs(times[values[:, 0].argmax()] - 5000.5) < 600


@given(st.lists(st.sampled_from([1, 7, RECENT - 1, RECENT, 3 * RECENT]), min_size=1, max_size=6))
def test_the_latest_rows_are_exact_however_they_come(sizes):
    history, count = History(1), 0
    for size in sizes:
        times = np.arange(count, count := count + size, dtype=float)
        history.add(times, -times[:, None])
    expected = np.arange(max(count - RECENT, 0), count)
    assert history.latest(RECENT)[0].tolist() == expected.tolist()
    assert history.trace([0], count - 50, np.inf, 600)[1][:, 0].tolist() == (-expected[-51:]).tolist()
