"""The one clock. It is monotonic and system-wide, so stamps from different processes compare."""

import time

SECOND_NS = 1_000_000_000


def now_ns() -> int:
    # Not time.monotonic: on Windows that ticks every 15.6 ms before Python 3.13.
    return time.perf_counter_ns()


def sleep_until(deadline_ns: int) -> None:
    time.sleep(max(deadline_ns - now_ns(), 0) / SECOND_NS)


def utc_anchor() -> tuple[int, int]:
    """One instant on this clock and in nanoseconds since 1970 UTC."""
    before, utc_ns, after = now_ns(), time.time_ns(), now_ns()
    return (before + after) // 2, utc_ns
