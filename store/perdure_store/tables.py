"""The schema. Columns noted as JSON are text in the encoding of `codec`; times are ISO 8601 in UTC."""

from sqlmodel import BigInteger, Field, SQLModel


class RunRow(SQLModel, table=True):
    __tablename__ = "run"

    number: int | None = Field(default=None, primary_key=True)
    id: str = Field(unique=True)
    name: str = Field(index=True)
    status: str
    seed: str  # text, because a seed can overflow BIGINT
    time_unit: str
    started_at: str
    finished_at: str | None = None
    workflow_path: str
    workflow: str
    overrides: str  # JSON
    params: str  # JSON
    options: str  # JSON
    environment: str  # JSON
    git: str  # JSON
    warnings: str  # JSON
    error: str | None = None


class StepRow(SQLModel, table=True):
    __tablename__ = "step"

    run_id: str = Field(primary_key=True, foreign_key="run.id")
    name: str = Field(primary_key=True)
    position: int
    uses: str
    kind: str
    plugin: str
    plugin_version: str
    plugin_source: str
    sweep_names: str  # JSON
    needs: str  # JSON
    task_count: int


class TaskRow(SQLModel, table=True):
    __tablename__ = "task"

    run_id: str = Field(primary_key=True, foreign_key="run.id")
    step: str = Field(primary_key=True)
    point: int = Field(primary_key=True)
    sweep: str  # JSON
    status: str
    needs: str  # JSON: the points used, by step
    files: str  # JSON: the names of the input files used
    inputs: str  # JSON
    stream: str
    bit_generators: str  # JSON: empty if the stream was not used
    cache_key: str | None = Field(default=None, index=True)
    key_parts: str  # JSON
    cached_from: str | None = None  # the id of the run that computed the result
    result_type: str | None = None
    outputs: str | None = None  # JSON
    digest: str | None = None
    warnings: str  # JSON
    error: str | None = None
    traceback: str | None = None
    worker: str | None = None
    started_at: str
    seconds: float


class FileRow(SQLModel, table=True):
    __tablename__ = "input_file"

    run_id: str = Field(primary_key=True, foreign_key="run.id")
    name: str = Field(primary_key=True)
    sha256: str
    size: int = Field(sa_type=BigInteger)


class BlobRow(SQLModel, table=True):
    __tablename__ = "blob"

    sha256: str = Field(primary_key=True)
    compressed: bytes  # zlib
