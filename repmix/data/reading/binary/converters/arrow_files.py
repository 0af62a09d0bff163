"""Parquet and Feather files, through pyarrow."""

from repmix.data.reading.binary.converters.found import Found, Settings, check, index_as_column


def read_arrow(content: bytes, settings: Settings) -> Found:
    import pyarrow as pa
    from pyarrow import parquet

    pa.set_cpu_count(1)
    pa.set_io_thread_count(1)
    if settings["reader"] == "parquet":
        file = parquet.ParquetFile(pa.BufferReader(content))
        check(settings, file.metadata.num_rows, len(file.schema_arrow))
        schema, batches = file.schema_arrow, file.iter_batches(batch_size=2048, use_threads=False)
    else:
        file = pa.ipc.open_file(pa.BufferReader(content))
        schema, batches = file.schema, map(file.get_batch, range(file.num_record_batches))
    kept, rows, size = [], 0, 0
    for batch in batches:
        kept.append(batch)
        check(settings, rows := rows + batch.num_rows, len(schema), size := size + batch.nbytes)
    return Found(
        index_as_column(pa.Table.from_batches(kept, schema).to_pandas(use_threads=False, integer_object_nulls=True))
    )
