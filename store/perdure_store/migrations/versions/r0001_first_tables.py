"""Runs, their steps, tasks and input files, the blobs they refer to, the ledger, and views for plain SQL."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

# Each view unfolds one JSON column into a row for each single value: its table, keys and column.
_UNFOLDED = {
    "run_param": ("run", "source.id AS run_id", "params"),
    "task_input": ("task", "source.run_id, source.step, source.point, source.sweep", "inputs"),
    "task_output": ("task", "source.run_id, source.step, source.point, source.sweep", "outputs"),
}
_SQLITE_VIEW = """
CREATE VIEW {view} AS
SELECT {keys},
  replace(replace(replace(replace(substr(leaf.fullkey, 3), '"', ''), '[', '.'), ']', ''), '.$float', '') AS name,
  CASE WHEN leaf.type IN ('integer', 'real') THEN CAST(leaf.atom AS REAL)
       WHEN leaf.key = '$float' THEN CASE leaf.atom WHEN 'inf' THEN 9e999 WHEN '-inf' THEN -9e999 END END AS number,
  CASE WHEN leaf.type IN ('true', 'false') THEN leaf.type WHEN leaf.type = 'text' THEN leaf.atom END AS text
FROM {table} AS source, json_tree(source.{column}) AS leaf
WHERE leaf.atom IS NOT NULL
"""
# PostgreSQL's text can hold neither NUL nor a lone surrogate, so their escapes are dropped first.
_POSTGRES_VIEW = r"""
CREATE VIEW {view} AS
SELECT {keys},
  replace(substr(leaf.path, 2), '.$float', '') AS name,
  CASE WHEN json_typeof(leaf.item) = 'number' THEN CAST(leaf.item::text AS double precision)
       WHEN right(leaf.path, 7) = '.$float' AND leaf.item::text IN ('"inf"', '"-inf"')
       THEN CAST(leaf.item #>> '{{}}' AS double precision) END AS number,
  CASE WHEN json_typeof(leaf.item) <> 'number' THEN leaf.item #>> '{{}}' END AS text
FROM {table} AS source, LATERAL (
  WITH RECURSIVE tree(path, item) AS (
    SELECT ''::text, regexp_replace(
      source.{column}, '(\\\\|\\ud[89ab]..\\ud[c-f]..)|\\u(0000|d[89a-f]..)', '\1', 'g')::json
    UNION ALL
    SELECT tree.path || '.' || child.key, child.value FROM tree, LATERAL (
      SELECT key, value FROM json_each(CASE WHEN json_typeof(tree.item) = 'object' THEN tree.item END)
      UNION ALL
      SELECT (ordinality - 1)::text, value
      FROM json_array_elements(CASE WHEN json_typeof(tree.item) = 'array' THEN tree.item END) WITH ORDINALITY
    ) AS child
  )
  SELECT path, item FROM tree WHERE json_typeof(item) IN ('number', 'string', 'boolean')
) AS leaf
"""
_NOTE_VIEW = "CREATE VIEW run_note AS SELECT run_id, position, made_at, content AS note FROM ledger WHERE kind = 'note'"
_TAG_VIEW = """
CREATE VIEW run_tag AS
SELECT run_id, position, made_at, content AS tag FROM ledger AS given
WHERE kind = 'tag' AND NOT EXISTS (
  SELECT 1 FROM ledger AS taken
  WHERE taken.run_id = given.run_id AND taken.kind = 'untag' AND taken.content = given.content
    AND taken.position > given.position
)
"""


def _text(names: str, *, nullable: bool = False) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.String(), nullable=nullable) for name in names.split()]


def _of_run() -> sa.Column[str]:
    return sa.Column("run_id", sa.String(), sa.ForeignKey("run.id"), primary_key=True)


def upgrade() -> None:
    _create_record()
    _create_ledger()
    connection = op.get_bind()
    form = _SQLITE_VIEW if connection.dialect.name == "sqlite" else _POSTGRES_VIEW
    for view, (table, keys, column) in _UNFOLDED.items():
        connection.exec_driver_sql(form.format(view=view, table=table, keys=keys, column=column))
    connection.exec_driver_sql(_TAG_VIEW)
    connection.exec_driver_sql(_NOTE_VIEW)


def _create_record() -> None:
    op.create_table(
        "run",
        sa.Column("number", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("id", sa.String(), nullable=False, unique=True),
        *_text("name status seed time_unit started_at workflow_path workflow"),
        *_text("overrides params options environment versions git warnings"),
        *_text("finished_at error", nullable=True),
    )
    op.create_index("ix_run_name", "run", ["name"])
    op.create_index("ix_run_status", "run", ["status"])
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
        *_text("checksum"),
    )
    computed = sa.text("cached_from IS NULL")
    op.create_index("ix_task_cache_key", "task", ["cache_key"], sqlite_where=computed, postgresql_where=computed)
    op.create_table(
        "input_file",
        _of_run(),
        sa.Column("name", sa.String(), primary_key=True),
        sa.Column("position", sa.Integer(), nullable=False),
        *_text("sha256"),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.Column("kept", sa.Boolean(), nullable=False),
    )
    op.create_table(
        "blob",
        sa.Column("sha256", sa.String(), primary_key=True),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.Column("compressed", sa.LargeBinary(), nullable=False),
    )


def _create_ledger() -> None:
    op.create_table(
        "ledger",
        sa.Column("position", sa.Integer(), primary_key=True, autoincrement=False),
        *_text("kind run_id content made_at previous digest"),
    )
    op.create_index("ix_ledger_run_id", "ledger", ["run_id", "kind"])
    op.create_index("ix_ledger_kind", "ledger", ["kind"])
    op.create_table(
        "ledger_head", sa.Column("position", sa.Integer(), primary_key=True, autoincrement=False), *_text("digest")
    )
