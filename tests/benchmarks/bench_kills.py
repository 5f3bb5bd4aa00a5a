"""Kills a process 200 times at random moments, and stops at the first loss or damage."""

from tests.benchmarks.measure import scratch, show


def run():
    from tests.storage.workers import kill_repeatedly

    with scratch() as folder:
        tally = kill_repeatedly(str(folder / "library.sqlite"), folder, times=200, seed=2)
    for kind, times in sorted(tally.items()):
        show(f"Kills that lost and damaged nothing: {kind.replace('_', ' ')}", times, "")
