"""The diary's SQLite file: its schema, opening it, and rescuing a damaged one.

Times are seconds on the sample grid of a run. Only a run's `origin` is wall time, so durations
never depend on the wall clock, and correcting the origin corrects all that the run has written.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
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
    path.parent.mkdir(parents=True, exist_ok=True)
    database = _connect(path, "mode=rwc")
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
        database = _connect(path, "mode=rw") if path.exists() else _in_memory()
    except sqlite3.OperationalError as error:
        if _code(error) == sqlite3.SQLITE_BUSY:
            raise
        database = _connect_without_writing(path)
    if _version(database) == len(MIGRATIONS):
        return database
    with closing(database):
        return _in_memory(database)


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


def rescue(path: Path) -> Path:
    """Start a new diary from the rows that can still be read. Returns where the old one lies."""
    fresh = _beside(path, ".rescued")
    fresh.unlink(missing_ok=True)
    with closing(_in_memory()) as rows, closing(sqlite3.connect(fresh)) as file:
        with suppress(sqlite3.DatabaseError), closing(_connect(path, "mode=rw")) as damaged:
            _copy_rows(damaged, rows)
        rows.backup(file)
    names = (path.with_name(f"diary-damaged-{number}.sqlite") for number in count(1))
    aside = next(name for name in names if not name.exists())
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            _beside(path, suffix).rename(_beside(aside, suffix))
    fresh.rename(path)
    return aside


def _copy_rows(damaged: sqlite3.Connection, fresh: sqlite3.Connection) -> None:
    with fresh:
        for (table,) in fresh.execute("SELECT name FROM sqlite_master WHERE type = 'table'"):
            # A scan stops at the first bad page, so come at it from both ends.
            key = "run {0}, at_s {0}" if table == "movement" else "rowid {0}"
            for order in (key.format("ASC"), key.format("DESC")):
                with suppress(sqlite3.DatabaseError):
                    for row in damaged.execute(f"SELECT * FROM {table} ORDER BY {order}"):
                        # By name, since the damaged diary may be of an older format.
                        names, marks = ", ".join(row.keys()), ", ".join("?" * len(row))
                        insert = f"INSERT OR IGNORE INTO {table} ({names}) VALUES ({marks})"
                        fresh.execute(insert, row)


def _connect(path: Path, options: str, locking: str = "NORMAL") -> sqlite3.Connection:
    uri = f"{path.absolute().as_uri()}?{options}"
    database = sqlite3.connect(uri, BUSY_TIMEOUT_S, uri=True)
    database.row_factory = sqlite3.Row
    try:
        database.execute(f"PRAGMA locking_mode = {locking}")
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
    log = _beside(path, "-wal")
    if log.exists() and log.stat().st_size:
        return _connect(path, "mode=ro&vfs=unix-none", locking="EXCLUSIVE")
    return _connect(path, "immutable=1")


def _in_memory(older: sqlite3.Connection | None = None) -> sqlite3.Connection:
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


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)
