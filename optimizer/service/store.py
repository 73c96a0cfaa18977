"""The jobs, in SQLite. Whatever a method has returned from is on the disk."""

import errno
import json
import sqlite3
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from optimizer.reading.text import refusal
from optimizer.service.schemas import State
from optimizer.service.submissions import Parcel, Plan
from problems.core.text import printable

SCHEMA_VERSION = 1
DISK_FULL = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))

# Large values have tables of their own, since an update rewrites a whole row.
_SCHEMA = f"""
BEGIN;
CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, idempotency_key TEXT UNIQUE,
    fingerprint TEXT NOT NULL, type TEXT NOT NULL, name TEXT NOT NULL, kind TEXT, state TEXT NOT NULL,
    created TEXT NOT NULL, started TEXT, finished TEXT, attempts INTEGER NOT NULL DEFAULT 0,
    deaths INTEGER NOT NULL DEFAULT 0, cancelled INTEGER NOT NULL DEFAULT 0, progress TEXT, error TEXT
);
CREATE INDEX jobs_by_state ON jobs (state, number);
CREATE TABLE submissions (id TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE, body BLOB, request TEXT);
CREATE TABLE uploads (id TEXT REFERENCES jobs (id) ON DELETE CASCADE, name TEXT, content BLOB, PRIMARY KEY (id, name));
CREATE TABLE results (id TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE, document TEXT NOT NULL);
PRAGMA user_version = {SCHEMA_VERSION};
COMMIT;
"""
_SUMMARY = "SELECT id, type, name, kind, state, created, started, finished, attempts, progress, error FROM jobs"


class QueueFullError(Exception):
    pass


class KeyReusedError(Exception):
    """An idempotency key came again with another submission."""


def is_locked(error: Exception) -> bool:
    """Whether another connection holds the database. An extended code has its basic one in the lowest byte."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)


def is_disk_full(error: Exception) -> bool:
    """Past a quota or a limit on a file's size, SQLite reports only that a write failed."""
    is_write_error = getattr(error, "sqlite_errorcode", 0) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE)
    return is_write_error or getattr(error, "errno", None) in DISK_FULL


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


class Store:
    """One connection writes and another reads, so that a read never waits for the disk."""

    def __init__(self, folder: Path) -> None:
        self.path, self._connections = folder / "jobs.sqlite", list[sqlite3.Connection]()
        self._write_turn, self._read_turn = threading.Lock(), threading.Lock()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The system lets go of this lock however the server ends.
            self._connect(folder / "server.lock", timeout=2).execute("BEGIN EXCLUSIVE")
            self._writer = self._connect(self.path)
            version = self._writer.execute("PRAGMA user_version").fetchone()[0]
            if version > SCHEMA_VERSION:
                cause = f"the database is in format {version}, and this version reads up to {SCHEMA_VERSION}"
                raise refusal(self.path, cause, "Upgrade ramsopt.")
            self._writer.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")
            if not version:
                self._writer.executescript(_SCHEMA)
            self._reader = self._connect(self.path)
            with self._writing() as db:
                db.execute(
                    "UPDATE jobs SET state = 'cancelled', finished = ? WHERE state = 'running' AND cancelled", [_now()]
                )
                db.execute("UPDATE jobs SET state = 'queued' WHERE state = 'running'")
        except Exception as error:
            self.close()
            if not isinstance(error, OSError | sqlite3.Error):
                raise
            cause = "another server is using it" if is_locked(error) else f"it cannot hold the jobs ({error})"
            raise refusal(folder, cause, "Choose another --data-dir.") from None

    def _connect(self, path: Path, timeout: float = 10) -> sqlite3.Connection:
        connection = sqlite3.connect(path, timeout=timeout, isolation_level=None, check_same_thread=False)
        connection.row_factory = sqlite3.Row
        self._connections.append(connection)
        return connection

    def close(self) -> None:
        with self._write_turn, self._read_turn:
            for connection in reversed(self._connections):
                connection.close()

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self._write_turn, self._writer:
            self._writer.execute("BEGIN IMMEDIATE")
            yield self._writer

    def _read(self, query: str, *values: Any) -> list[sqlite3.Row]:
        with self._read_turn:
            return self._reader.execute(query, values).fetchall()

    def earlier(self, key: str | None, fingerprint: str) -> str | None:
        """The job that this key was accepted for."""
        for row in self._read("SELECT id, fingerprint FROM jobs WHERE idempotency_key = ?", key):
            if row["fingerprint"] != fingerprint:
                raise KeyReusedError
            return str(row["id"])
        return None

    def counts(self) -> dict[str, int]:
        rows = self._read("SELECT state, count(*) FROM jobs WHERE state IN ('queued', 'running') GROUP BY state")
        return {"queued": 0, "running": 0} | {state: count for state, count in rows}  # noqa: C416 (rows are no pairs)

    def add(self, parcel: Parcel, plan: Plan, key: str | None, fingerprint: str, queue_limit: int) -> str:
        request = json.dumps(plan.request)
        with self._writing() as db:
            job = self.earlier(key, fingerprint)
            if job:
                return job
            if self.counts()["queued"] >= queue_limit:
                raise QueueFullError
            job = uuid.uuid4().hex
            db.execute(
                "INSERT INTO jobs (id, idempotency_key, fingerprint, type, name, kind, state, created)"
                " VALUES (?, ?, ?, ?, ?, ?, 'queued', ?)",
                (job, key, fingerprint, plan.type, printable(plan.name[:500]), plan.kind, _now()),
            )
            db.execute("INSERT INTO submissions VALUES (?, ?, ?)", (job, parcel.body, request))
            db.executemany("INSERT INTO uploads VALUES (?, ?, ?)", [(job, *upload) for upload in parcel.files.items()])
            return job

    def claim(self) -> tuple[str, Parcel] | None:
        """Start the oldest queued job."""
        with self._writing() as db:
            row = db.execute("SELECT id FROM jobs WHERE state = 'queued' ORDER BY number LIMIT 1").fetchone()
            if not row:
                return None
            job = row["id"]
            db.execute(
                "UPDATE jobs SET state = 'running', started = ?, attempts = attempts + 1 WHERE id = ?", (_now(), job)
            )
            body = db.execute("SELECT body FROM submissions WHERE id = ?", [job]).fetchone()["body"]
            uploads = db.execute("SELECT name, content FROM uploads WHERE id = ?", [job])
            return job, Parcel(body, {upload["name"]: upload["content"] for upload in uploads})

    def finish(self, job: str, state: State, progress: Any, document: str | None, error: str | None) -> None:
        """Does nothing unless the job is running, so it is recorded once. A job asked to stop ends as cancelled."""
        with self._writing() as db:
            changed = db.execute(
                "UPDATE jobs SET state = CASE WHEN cancelled THEN 'cancelled' ELSE ? END, finished = ?, progress = ?,"
                " error = ? WHERE id = ? AND state = 'running'",
                (state, _now(), json.dumps(progress), error and printable(error), job),
            )
            if changed.rowcount and document is not None:
                db.execute("INSERT INTO results VALUES (?, ?)", (job, document))

    def retry(self, job: str, died: bool, most_deaths: int) -> bool:
        """Queue a running job again, unless it is cancelled or has used up its tries."""
        with self._writing() as db:
            changed = db.execute(
                "UPDATE jobs SET state = 'queued', deaths = deaths + ?"
                " WHERE id = ? AND NOT cancelled AND deaths + ? < ?",
                (died, job, died, most_deaths),
            )
            return bool(changed.rowcount)

    def cancel(self, job: str) -> None:
        with self._writing() as db:
            db.execute("UPDATE jobs SET cancelled = 1 WHERE id = ? AND state = 'running'", [job])
            db.execute(
                "UPDATE jobs SET state = 'cancelled', finished = ? WHERE id = ? AND state = 'queued'", (_now(), job)
            )

    def delete(self, job: str) -> None:
        with self._writing() as db:
            db.execute("DELETE FROM jobs WHERE id = ?", [job])

    def wanted(self, job: str) -> bool:
        """Whether a job is still there and not cancelled."""
        return bool(self._read("SELECT 1 FROM jobs WHERE id = ? AND NOT cancelled", job))

    def summary(self, job: str) -> dict[str, Any] | None:
        return next(map(_summary, self._read(f"{_SUMMARY} WHERE id = ?", job)), None)

    def page(self, state: State | None, limit: int, offset: int) -> tuple[list[dict[str, Any]], int]:
        """The newest first, and how many there are in all."""
        rows = self._read(
            f"{_SUMMARY} WHERE state = coalesce(?, state) ORDER BY number DESC LIMIT ? OFFSET ?", state, limit, offset
        )
        return list(map(_summary, rows)), self._read(
            "SELECT count(*) FROM jobs WHERE state = coalesce(?, state)", state
        )[0][0]

    def document(self, job: str) -> str | None:
        return next((row[0] for row in self._read("SELECT document FROM results WHERE id = ?", job)), None)

    def request(self, job: str) -> str | None:
        return next((row[0] for row in self._read("SELECT request FROM submissions WHERE id = ?", job)), None)


def _summary(row: sqlite3.Row) -> dict[str, Any]:
    return dict(row) | {"progress": json.loads(row["progress"] or "null")}
