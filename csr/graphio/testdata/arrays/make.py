"""Writes the files in this folder with pyarrow, NumPy and SciPy. Run it here."""

import datetime
import decimal
import uuid

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.sparse as sp


def save(name, columns, **options):
    pq.write_table(pa.table(columns), name + ".parquet", store_schema=False, write_statistics=False, **options)


# A ring of 60 vertices, in several pages and row groups. Edge i weighs i + 0.5.
source = np.arange(60)
target, weight = (source + 1) % 60, source + 0.5
ring = {"src": source, "dst": target, "weight": weight}
pages = {"row_group_size": 40, "data_page_size": 1, "write_batch_size": 24}
for codec in ["none", "snappy", "gzip", "zstd", "brotli", "lz4"]:
    save("ring-" + codec, ring, compression=codec, **pages)
save("ring-plain", ring, use_dictionary=False, write_page_checksum=True, **pages)
save("ring-v2", ring, data_page_version="2.0", **pages)
save("ring-overflow", ring, dictionary_pagesize_limit=64, **pages)
small = {"src": source.astype("int32"), "dst": target.astype("uint64"), "weight": weight.astype("float32")}
deltas = {"src": "DELTA_BINARY_PACKED", "dst": "DELTA_BINARY_PACKED", "weight": "BYTE_STREAM_SPLIT"}
save("ring-delta", small, use_dictionary=False, column_encoding=deltas, **pages)
decimals = {name: [decimal.Decimal(str(x)) for x in column] for name, column in ring.items()}
save("ring-decimal", decimals)
save("ring-decimal-integer", decimals, store_decimal_as_integer=True)
others = {"when": [datetime.date(2020, 1, 1)] * 60, "tags": [[1, 2]] * 60}
save("ring-nested", {**others, "edge": [{"a": u, "b": v} for u, v in zip(source, target)], "weight": weight})

names = {"from": ["007", "é, b", "7", "NA"], "to": ["é, b", "7", "NA", "007"]}
save("names", names)
save("names-plain", names, use_dictionary=False)
save("names-delta", names, use_dictionary=False, column_encoding={"from": "DELTA_BYTE_ARRAY", "to": "DELTA_LENGTH_BYTE_ARRAY"})
save("wide", {"u": [-5, 2**62], "v": pa.array([2**64 - 1, 3], pa.uint64())})
save("uuid", {end: pa.array([uuid.UUID(int=i).bytes], pa.uuid()) for i, end in enumerate("uv")})
save("nulls", {"src": [1, 2, 3], "dst": [2, None, 1], "weight": [1.0, 1.0, None]})
save("numbered", {"edge": source + 500, "a": source % 13, "b": (source % 13 + 1 + source // 13) % 13})
save("vertices", {"id": [2, 0, 1, 9], "train": [True, False, False, True], "cost": [5, 1, 2, 0]})
save("blocks", {"block": [1, None], "id": [2, 0]})
save("empty", {"src": pa.array([], pa.int64()), "dst": pa.array([], pa.int64())})

path = np.array([[0, 1, 2, 3], [1, 2, 3, 9]])
np.save("path-2xm.npy", path)
np.save("path-mx2.npy", np.ascontiguousarray(path.T, dtype="uint16"))
np.save("path-fortran.npy", path.T)
np.save("path-float.npy", np.asfortranarray(path, dtype=">f8"))
np.save("path-records.npy", np.rec.fromarrays([path[1], path[0]], names="target,source"))
np.savez("path-savez.npz", x=np.ones(3), edge_index=path)
np.savez_compressed("path-columns.npz", dst=path[1], src=path[0])
np.save("names.npy", np.array(list(names.values())))
np.save("objects.npy", path.astype(object))
np.save("dense.npy", np.eye(5, dtype="int8"))

laplacian = sp.coo_matrix([[2.5, -2.5, 0, 0], [-2.5, 3.5, -1, 0], [0, -1, 1, 0], [0, 0, 0, 0]])
for layout in ["csr", "csc", "coo", "dia"]:
    sp.save_npz(f"laplacian-{layout}.npz", laplacian.asformat(layout), compressed=layout != "csc")
sp.save_npz("ratings.npz", sp.csr_array([[0, 4, 0], [5, 0, 0]]))
