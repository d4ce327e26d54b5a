"""Runs, their steps, tasks and input files, and the blobs they refer to."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _text(names: str, *, nullable: bool = False) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.String(), nullable=nullable) for name in names.split()]


def _of_run() -> sa.Column[str]:
    return sa.Column("run_id", sa.String(), sa.ForeignKey("run.id"), primary_key=True)


def upgrade() -> None:
    op.create_table(
        "run",
        sa.Column("number", sa.Integer(), primary_key=True),
        sa.Column("id", sa.String(), nullable=False, unique=True),
        *_text("name status seed time_unit started_at workflow_path workflow"),
        *_text("overrides params options environment git warnings"),
        *_text("finished_at error", nullable=True),
    )
    op.create_index("ix_run_name", "run", ["name"])
    op.create_table(
        "step",
        _of_run(),
        sa.Column("name", sa.String(), primary_key=True),
        sa.Column("position", sa.Integer(), nullable=False),
        *_text("uses kind plugin plugin_version plugin_source sweep_names needs"),
        sa.Column("task_count", sa.Integer(), nullable=False),
    )
    op.create_table(
        "task",
        _of_run(),
        sa.Column("step", sa.String(), primary_key=True),
        sa.Column("point", sa.Integer(), primary_key=True),
        *_text("sweep status needs files inputs stream bit_generators key_parts warnings started_at"),
        *_text("cache_key cached_from result_type outputs digest error traceback worker", nullable=True),
        sa.Column("seconds", sa.Float(), nullable=False),
    )
    op.create_index("ix_task_cache_key", "task", ["cache_key"])
    op.create_table(
        "input_file",
        _of_run(),
        sa.Column("name", sa.String(), primary_key=True),
        *_text("sha256"),
        sa.Column("size", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "blob",
        sa.Column("sha256", sa.String(), primary_key=True),
        sa.Column("compressed", sa.LargeBinary(), nullable=False),
    )
