"""Tasks for the tests of execution. Workers import them by name."""

import os
import time
from pathlib import Path

from baciq_ms.errors import BaciqError


def square(number):
    return number * number


def cube(number):
    return number**3


def process_id(task):
    return os.getpid()


def refuse_three(number):
    if number == 3:
        raise BaciqError("three.mzML has no reporters.")
    return number


def die(task):
    os._exit(9)


def logged_square(task):
    """Leave a line in a log for every call, and wait while a file named like the task exists."""
    folder, number = task
    with Path(folder, "calls").open("a") as log:
        log.write(f"{number} {os.getpid()}\n")
    deadline = time.monotonic() + 120
    while Path(folder, f"hold{number}").exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    return number * number


def calls(folder):
    """Return the number and process of each call of ``logged_square`` so far."""
    log = Path(folder, "calls")
    lines = log.read_text().split("\n")[:-1] if log.exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value
