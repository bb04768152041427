"""The first schema. MySQL cannot roll back CREATE TABLE, so a migration must be safe to run twice."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import mysql

revision = "0001"
down_revision = None

INSTANT = sa.DateTime().with_variant(mysql.DATETIME(fsp=6), "mysql")
LONG_TEXT = sa.Text().with_variant(mysql.MEDIUMTEXT(), "mysql")
NAME = sa.String(191)


def create(name: str, *items: Any, required: dict[str, Any], optional: dict[str, Any] | None = None) -> None:
    op.create_table(
        name,
        *items,
        *(sa.Column(column, kind, nullable=False) for column, kind in required.items()),
        *(sa.Column(column, kind) for column, kind in (optional or {}).items()),
        mysql_engine="InnoDB",
        mysql_charset="utf8mb4",
        mysql_collate="utf8mb4_bin",
        if_not_exists=True,
    )


def create_log(name: str, required: dict[str, Any], optional: dict[str, Any] | None = None) -> None:
    session = sa.Column("session", sa.String(36), sa.ForeignKey("sessions.session"), primary_key=True)
    seq = sa.Column("seq", sa.Integer, primary_key=True, autoincrement=False)
    create(name, session, seq, required={"time_ns": sa.BigInteger} | required, optional=optional)


def upgrade() -> None:
    who = {"participant": NAME, "protocol": NAME, "simulated": sa.Boolean, "station": NAME}
    create(
        "sessions",
        sa.Column("session", sa.String(36), primary_key=True),
        required=who | {"seed": sa.BigInteger, "started_utc": INSTANT, "plan": LONG_TEXT},
        optional={"group_name": NAME},
    )
    create("erasures", sa.Column("session", sa.String(36), primary_key=True), required={})
    step = {"step": NAME, "attempt": sa.Integer}
    create_log("runs", {"utc": INSTANT, "clock_ns": sa.BigInteger, "display": NAME, "facts": LONG_TEXT}, {"boot": NAME})
    create_log("events", {"event": sa.String(64)}, step | {"code": sa.Integer, "detail": sa.Text})
    create_log("answers", step | {"item": NAME, "response_ns": sa.BigInteger}, {"value": sa.Text, "number": sa.Double})
    create_log("poses", step | dict.fromkeys(("replay_time_s", "x", "y", "z", "qx", "qy", "qz", "qw"), sa.Double))
    create_log("neighbours", step | {"replay_time_s": sa.Double, "people": sa.Integer})
    counts = dict.fromkeys(("frames", "late_frames", "dropped_frames"), sa.Integer)
    create_log("playbacks", step | counts | {"longest_gap_ns": sa.BigInteger}, {"jumps": sa.Integer})
    marker = {"event": sa.String(64), "output": sa.String(64), "code": sa.Integer, "number": sa.Integer}
    create_log("markers", marker, step | {"sent_ns": sa.BigInteger})
    block = {"until_ns": sa.BigInteger, "revision": sa.Integer, "block": sa.Integer, "matched": sa.Integer}
    source = {"recording": sa.Text, "sha256": sa.String(64), "method": sa.String(64)}
    fit = {"offset_s": sa.Double, "drift_ppm": sa.Double}
    create_log("alignments", block | source | fit, {"residual_ms_max": sa.Double, "rate_hz": sa.Double})
