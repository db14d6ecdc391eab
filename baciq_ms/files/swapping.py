"""Moving the files of a run into their folder: all of them, or none.

A run writes into ``new`` within a scratch folder. It then lists those files in ``journal``, moves
the earlier run's files into ``old``, moves its own into place, and deletes the journal. So files of
two runs never lie together, and a scratch folder with a journal can always be undone: at once after
an error or a signal, or by the next run after a kill.
"""

import errno
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

SCRATCH = ".writing"


@contextmanager
def scratch_folder(folder: Path, key: str = "") -> Iterator[Path]:
    """Yield an empty folder for new files. Writers of one folder and ``key`` take turns."""
    prefix = SCRATCH + key
    with _lock(folder / f"{prefix}.lock") as alone:
        for abandoned in folder.glob(f"{prefix}-????????") if alone else ():
            if abandoned.is_dir() and not abandoned.is_symlink():
                _undo_and_remove(abandoned)
        # Not mkdtemp: on Windows the files would keep its rights, which are for the owner alone.
        scratch = folder / f"{prefix}-{secrets.token_hex(4)}"
        try:
            (scratch / "new").mkdir(parents=True)
            yield scratch / "new"
        finally:
            _undo_and_remove(scratch)


def swap(new: Path, old_names: Iterable[str]) -> None:
    """Put the files in a scratch folder in place of the named ones."""
    scratch, folder = new.parent, new.parent.parent
    names, old_names = sorted(file.name for file in new.iterdir()), list(old_names)
    if len(names) == 1 and set(old_names) <= set(names):
        (new / names[0]).replace(folder / names[0])  # one step, which cannot be interrupted
        return
    (scratch / "old").mkdir()
    (scratch / "journal").write_bytes(b"\0".join(map(os.fsencode, names)))
    for name in old_names:
        (folder / name).replace(scratch / "old" / name)
    for name in names:
        (new / name).replace(folder / name)
    (scratch / "journal").unlink()


def _undo_and_remove(scratch: Path) -> None:
    folder, journal = scratch.parent, scratch / "journal"
    if journal.exists():
        listed = set(map(os.fsdecode, journal.read_bytes().split(b"\0")))
        old = list((scratch / "old").iterdir())
        for file in list(folder.iterdir()):
            if file.name in listed and not (scratch / "new" / file.name).exists():
                file.replace(scratch / "new" / file.name)
        for file in old:
            if not os.path.lexists(folder / file.name):
                file.replace(folder / file.name)
        journal.unlink()
    shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _lock(path: Path) -> Iterator[bool]:
    """Wait for a lock that ends with the process. Yield False where the disk has no locks."""
    while True:
        with path.open("ab") as file:
            try:
                _try_lock(file.fileno())
                locked = True
            except OSError as error:
                if error.errno in (errno.EAGAIN, errno.EACCES):
                    time.sleep(0.05)
                    continue
                locked = False
            # Its last holder may have deleted the file between our opening and locking it.
            try:
                if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    continue
            except FileNotFoundError:
                continue
            try:
                yield locked
            finally:
                if sys.platform == "win32":  # which deletes no file that anyone has open
                    file.close()
                with suppress(OSError):
                    path.unlink()
            return


def _try_lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
