"""A queue-aware scheduler against proportional fair, under bursty traffic. It prints a table and draws queue_scheduler.png."""
import sys

import numpy as np

import bspipe

TRAFFIC = {"Scheduler:Traffic": "bursty", "Scheduler:BurstsPerSecond": 50, "Scheduler:BurstKilobytes": 25}


def shortest_queue_first(cell: bspipe.Cell) -> dict[str, np.ndarray]:
    """Favours the users who are nearly done, and those who have waited long.

    It gives only weights. The cell then finds the set of users with the best weighted sum rate, and makes their beams.
    """
    kilobytes = cell.queued_bits / 8000
    waited_ms = cell.queue_ages * cell.slot_us / 1000
    return {"weights": (1 + waited_ms / 10) / (kilobytes + 5)}


def longest_wait_first(cell: bspipe.Cell) -> dict[str, np.ndarray]:
    """Chooses the users itself, and pays no heed to their channels."""
    order = np.argsort(-cell.queue_ages, kind="stable")
    waiting = order[cell.can_be_sent[order]]
    return {"users": cell.user_ids[waiting[:cell.max_users]]}


slots = int(sys.argv[1]) if len(sys.argv) > 1 else 4000
result = bspipe.compare(
    {"shortest queue first": shortest_queue_first, "longest wait first": longest_wait_first}, "umi", TRAFFIC,
    against={"proportional fair": {}}, drops=4, slots=slots)
print(result)
result.plot("queue_scheduler.png")
