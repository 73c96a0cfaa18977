"""How much a second worker gains."""

from benchmarks.record import Figure, timed, write_page
from optimizer import Comparison, compare


def _run(workers: int, seeds: int) -> Comparison:
    return compare("fyffe", "ga", seeds=seeds, evaluations=50_000, workers=workers)


def main() -> None:
    seeds = 100
    one, alone = timed(lambda: _run(1, seeds))
    two, shared = timed(lambda: _run(2, seeds))
    same = [run.trace for run in alone.runs] == [run.trace for run in shared.runs]
    figures = [
        Figure(f"{seeds} runs, one worker", f"{one:.1f} s"),
        Figure(f"{seeds} runs, two workers", f"{two:.1f} s"),
        Figure("Speed-up", f"{one / two:.2f}", "at least 1.7", one / two >= 1.7),
        Figure("Every run has the same trace", "yes" if same else "no", "yes", same),
    ]
    method = "The GA on `fyffe`, 50,000 evaluations a run. Wall times include starting the workers and the reference."
    write_page("parallel", "Two workers against one", method, figures)


if __name__ == "__main__":
    main()
