"""A batch on several cores: threads for kernels, and processes where Python holds the GIL."""

import numbers
import signal
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain

from gdfxp.deadline import Deadline
from gdfxp.errors import InputError
from gdfxp.explanation.batch.batch import ROWS_AT_ONCE, Batch
from gdfxp.explanation.results.block import Block
from gdfxp.features.table import Table
from gdfxp.messages import worded

_PIECE_SECONDS, _LEAST_PIECE_SECONDS = 0.1, 0.003
_WORTH_PROCESSES = 4.0  # seconds of work ahead; a process takes about one to start

_Submit = Callable[[Table], Future[list[Block]]]
_batch_of_worker: list[Batch] = []


def job_count(n_jobs: int | None) -> int:
    """Count cores as scikit-learn does: None is 1, -1 is every core, and -2 all but one."""
    if n_jobs is not None and not (
        isinstance(n_jobs, numbers.Integral) and 0 < abs(n_jobs) <= 1024
    ):
        name = worded("n_jobs", "--jobs")
        raise InputError(f"{name} cannot be {n_jobs!r}. Give a number of cores, or -1 for all.")
    if n_jobs is None or n_jobs > 0:
        return int(n_jobs or 1)
    from joblib import cpu_count

    return max(1, int(cpu_count()) + 1 + n_jobs)


def run_batch(batch: Batch, tables: Iterable[tuple[Table, int]], jobs: int) -> Iterator[Block]:
    """Yield the blocks of some tables, in order. Only a few pieces are under way at any time.

    Each table comes with a guess at the number of rows after it.
    """
    pieces = iter(tables) if jobs == 1 else _pieces(batch, tables, jobs)
    # Start alone, which shows how fast rows go and lets the dispatcher load kernels.
    for piece, rows_after in pieces:
        threads = batch.dispatcher.kernels_for(batch.request) is not None
        much_ahead = batch.pace.seconds_for(rows_after) > _WORTH_PROCESSES
        if jobs > 1 and batch.pace.rows and (threads or much_ahead):
            break
        yield from batch.blocks(piece, rows_after)
    else:
        return
    with (_threads if threads else _processes)(batch, jobs) as submit:
        waiting = deque[Future[list[Block]]]()
        # One hard row can take as long as many pieces, and must not leave the other cores idle.
        most_waiting = jobs * (32 if batch.dispatcher.engine.has_effort else 2)
        for following, _ in chain([(piece, 0)], pieces):
            waiting.append(submit(following))
            if len(waiting) > most_waiting:
                yield from waiting.popleft().result()
        while waiting:
            yield from waiting.popleft().result()


def _pieces(
    batch: Batch, tables: Iterable[tuple[Table, int]], jobs: int
) -> Iterator[tuple[Table, int]]:
    """Cut pieces that shrink towards the end, so that all cores finish together."""
    for table, rows_after in tables:
        start = 0
        while start < table.length:
            left, pace = table.length - start + rows_after, batch.pace
            share = max(left // (2 * jobs), pace.rows_in(_LEAST_PIECE_SECONDS))
            size = max(1, min(pace.rows_in(_PIECE_SECONDS), ROWS_AT_ONCE, share))
            size = 1 if batch.dispatcher.engine.has_effort and not pace.rows else size
            size = ROWS_AT_ONCE if batch.request.deadline.passed() else size
            piece = table.slice(start, start + size)
            yield piece, left - piece.length
            start += size


@contextmanager
def _threads(batch: Batch, jobs: int) -> Iterator[_Submit]:
    """Start threads. On the way out, ending the batch's deadlines makes them stop soon."""
    batch.request = replace(batch.request, deadline=batch.request.deadline.copy())
    pool = ThreadPoolExecutor(jobs)
    try:
        yield lambda piece: pool.submit(lambda: list(batch.blocks(piece)))
    finally:
        batch.request.deadline.end_now()
        batch.widening_deadline.end_now()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _processes(batch: Batch, jobs: int) -> Iterator[_Submit]:
    # Unlike multiprocessing, loky does not run the caller's script again in each worker.
    from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=(batch,))
    last = deque[Future[list[Block]]](maxlen=1)

    def submit(piece: Table) -> Future[list[Block]]:
        last.append(pool.submit(_work, piece))
        return last[0]

    try:
        yield submit
    except BrokenProcessPool:
        raise MemoryError("a worker process was killed") from None
    finally:
        # Killing workers while a piece is still on its way to their queue trips loky up.
        patience = Deadline(1)
        while last and not (last[0].running() or last[0].done() or patience.passed()):
            time.sleep(0.005)
        pool.shutdown(kill_workers=True)


def _start_worker(batch: Batch) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    batch.dispatcher.compilation = None
    _batch_of_worker[:] = [batch]


def _work(piece: Table) -> list[Block]:
    return list(_batch_of_worker[0].blocks(piece))
