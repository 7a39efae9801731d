"""The diary's SQLite file: its schema, and opening it.

Times are seconds on the sample grid of a run. Only a run's `origin` is wall time, so durations
never depend on the wall clock, and correcting the origin corrects all that the run has written.
"""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from nightbell.core import InputError

# Step N takes a diary from version N to N + 1. Add steps at the end, and never change one.
MIGRATIONS = (
    (
        """CREATE TABLE runs (
            id TEXT PRIMARY KEY, origin INTEGER NOT NULL, until_s REAL NOT NULL,
            stopped INTEGER NOT NULL, sensors TEXT NOT NULL)""",
        """CREATE TABLE alarms (
            id TEXT PRIMARY KEY, run TEXT NOT NULL, onset_s REAL NOT NULL, raised_s REAL NOT NULL,
            sensor TEXT, reason TEXT NOT NULL, test INTEGER NOT NULL,
            ended_s REAL, over_s REAL,
            prolonged INTEGER NOT NULL DEFAULT 0, latched INTEGER NOT NULL DEFAULT 1,
            acknowledged_run TEXT, acknowledged_s REAL, acknowledged_by TEXT,
            answer TEXT, note TEXT NOT NULL DEFAULT '')""",
        """CREATE TABLE missed (
            id TEXT PRIMARY KEY, onset REAL NOT NULL, duration_s REAL NOT NULL,
            note TEXT NOT NULL)""",
        """CREATE TABLE periods (
            run TEXT NOT NULL, kind TEXT NOT NULL, key TEXT NOT NULL,
            start_s REAL NOT NULL, end_s REAL, cause TEXT NOT NULL, remedy TEXT NOT NULL,
            sensor TEXT, PRIMARY KEY (run, kind, key, start_s))""",
        """CREATE TABLE movement (
            run TEXT NOT NULL, at_s INTEGER NOT NULL, peaks_mg TEXT NOT NULL,
            PRIMARY KEY (run, at_s)) WITHOUT ROWID""",
    ),
    (
        # An episode can outlive its run, so its last evidence is dated in the run that saw it.
        "ALTER TABLE alarms ADD lasted_s REAL",
        "ALTER TABLE alarms ADD seen_run TEXT",
        "ALTER TABLE alarms ADD seen_s REAL",
        "ALTER TABLE alarms ADD open INTEGER NOT NULL DEFAULT 0",
        # A missed seizure is tied to the run that recorded it, and moves with that run's clock.
        "ALTER TABLE missed ADD run TEXT",
        "ALTER TABLE missed ADD onset_s REAL",
        "ALTER TABLE runs ADD first_origin INTEGER",
        "UPDATE runs SET first_origin = origin",
        """UPDATE missed SET (run, onset_s) = (SELECT id, missed.onset - origin FROM runs
            WHERE missed.onset BETWEEN origin AND origin + until_s ORDER BY rowid DESC LIMIT 1)""",
        "ALTER TABLE alarms ADD seizure_kind TEXT",
        "ALTER TABLE missed ADD seizure_kind TEXT",
        "ALTER TABLE missed ADD daytime INTEGER NOT NULL DEFAULT 0",
        """CREATE TABLE corrections (
            number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, entry TEXT NOT NULL,
            action TEXT NOT NULL, start_s REAL, length_s REAL, other TEXT,
            answer TEXT, note TEXT NOT NULL DEFAULT '', seizure_kind TEXT)""",
        """CREATE TABLE doses (
            id TEXT PRIMARY KEY, entry TEXT NOT NULL, medicine TEXT NOT NULL, given REAL)""",
        """CREATE TABLE medicine_changes (
            id TEXT PRIMARY KEY, day TEXT NOT NULL, medicine TEXT NOT NULL,
            change TEXT NOT NULL)""",
    ),
    (
        # How its length is known, who said that it had stopped, and the limbs that were in it.
        "ALTER TABLE alarms ADD length TEXT NOT NULL DEFAULT 'measured'",
        "ALTER TABLE alarms ADD stopped_by TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE alarms ADD limbs TEXT NOT NULL DEFAULT '[]'",
        "ALTER TABLE alarms ADD unheard_s REAL NOT NULL DEFAULT 0",
        # Only two runs whose clocks were both set can tell how long the break between them was.
        "ALTER TABLE runs ADD clock_set INTEGER NOT NULL DEFAULT 0",
    ),
)
BUSY_TIMEOUT_S = 5.0
MOVEMENT_STEP_S = 60


def diary_path(data_dir: Path) -> Path:
    return data_dir / "diary.sqlite"


def open_to_write(path: Path) -> sqlite3.Connection:
    """Creates the diary, or brings it up to this version."""
    if not path.exists():
        _create(path)
    database = _connect(path, "mode=rw")
    try:
        # With a write-ahead log, a slow reader cannot hold up the daemon.
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        _migrate(database)
    except BaseException:
        database.close()
        raise
    return database


def open_to_read(path: Path) -> sqlite3.Connection:
    """An older diary is upgraded in memory only. One that is not there yet reads as empty."""
    try:
        database = _connect(path, "mode=rw") if path.exists() else in_memory()
    except sqlite3.OperationalError as error:
        if _code(error) == sqlite3.SQLITE_BUSY:
            raise
        database = _connect_without_writing(path)
    if _version(database) == len(MIGRATIONS):
        return database
    with closing(database):
        return in_memory(database)


@contextmanager
def diary_transaction(data_dir: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """One transaction, from any thread or process. A failure becomes an InputError."""
    path = diary_path(data_dir)
    try:
        with closing((open_to_write if write else open_to_read)(path)) as database, database:
            database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield database
    except (sqlite3.Error, OSError) as error:
        cause = f"cannot be {'written' if write else 'read'} ({error})"
        remedy = "Check the disk's free space and the folder's permissions."
        if is_damage(error):
            remedy = "Switch Nightbell off and on, and it rescues what it can of a damaged diary."
        raise InputError(path, cause, remedy) from error


def is_damage(error: Exception) -> bool:
    return _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def is_sound(path: Path) -> bool:
    try:
        with closing(open_to_read(path)) as database:
            return bool(database.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok")
    except sqlite3.Error as error:
        if is_damage(error):
            return False
        raise


def open_damaged(path: Path) -> sqlite3.Connection:
    """Without this pragma, SQLite refuses all of a file that has lost its end."""
    return _connect(path, "mode=rw", pragma="writable_schema = ON")


def _create(path: Path) -> None:
    """It appears whole, so that an empty file is always damage."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        with closing(in_memory()) as empty, closing(sqlite3.connect(partial)) as file:
            empty.backup(file)
            file.execute("PRAGMA journal_mode = WAL")
        try:
            path.hardlink_to(partial)  # Unlike a rename, it never replaces another process's.
        except OSError:
            if not path.exists():
                partial.rename(path)
    finally:
        partial.unlink(missing_ok=True)


def _connect(path: Path, options: str, pragma: str = "locking_mode = NORMAL") -> sqlite3.Connection:
    if not path.stat().st_size:
        error = sqlite3.DatabaseError("it is an empty file")
        error.sqlite_errorcode = sqlite3.SQLITE_NOTADB
        raise error
    uri = f"{path.absolute().as_uri()}?{options}"
    database = sqlite3.connect(uri, BUSY_TIMEOUT_S, uri=True)
    database.row_factory = sqlite3.Row
    try:
        database.execute(f"PRAGMA {pragma}")
        if (version := _version(database)) > len(MIGRATIONS):
            cause = f"is in diary format {version}, newer than this Nightbell's"
            raise InputError(path, cause, "Upgrade Nightbell on this device.")
    except BaseException:
        database.close()
        raise
    return database


def _connect_without_writing(path: Path) -> sqlite3.Connection:
    """Even a reader keeps the log's index in a file, which a full or read-only disk refuses.

    Nobody can be writing then, so locks are not needed, and the index may be held in memory.
    """
    log = beside(path, "-wal")
    if log.exists() and log.stat().st_size:
        return _connect(path, "mode=ro&vfs=unix-none", pragma="locking_mode = EXCLUSIVE")
    return _connect(path, "immutable=1")


def in_memory(older: sqlite3.Connection | None = None) -> sqlite3.Connection:
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    if older:
        older.backup(database)
    _migrate(database)
    return database


def _migrate(database: sqlite3.Connection) -> None:
    if _version(database) == len(MIGRATIONS):
        return
    with database:
        database.execute("BEGIN IMMEDIATE")
        # Asked again under the lock, since another process may have been first.
        for step in MIGRATIONS[_version(database) :]:
            for statement in step:
                database.execute(statement)
        database.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)
