"""A process of the pool. It reads tasks from standard input, and ends the moment that its parent does."""

import os
import pickle
import queue
import threading

from optimizer.parallel.tasks import run_packed


def serve() -> None:
    # A solver that prints or reads must not touch the pipes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                waiting.put(pickle.load(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        reply = pickle.dumps(run_packed(waiting.get()))
        try:
            replies.write(reply)
            replies.flush()
        except OSError:
            os._exit(0)
