"""Locks that a forked child finds open. The thread that held one does not exist there, and could never release it."""
import os
import threading
import weakref

_LOCKS: "weakref.WeakSet[threading.Lock]" = weakref.WeakSet()


def new_lock() -> threading.Lock:
    lock = threading.Lock()
    _LOCKS.add(lock)
    return lock


def _release_all() -> None:
    for lock in _LOCKS:
        if lock.locked():
            lock.release()


os.register_at_fork(after_in_child=_release_all)
