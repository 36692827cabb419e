"""MATLAB's structs and objects, packed HDF5, matrices, and formats that are refused by name."""

import struct

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from scipy import sparse

from orim.files import read_matrix, read_operator, read_pairs, read_samples, source_files

MATRIX = np.array([[1.0, 2, 3, 4], [0, 0.5, 0, 0.25], [0, 0, -1.5, 0]])


def matlab_73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def of_class(item, kind):
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def sparse_73(path, matrix):
    def fill(file):
        group, columns = of_class(file.create_group("A"), "double"), sparse.csc_array(matrix)
        group.attrs["MATLAB_sparse"] = np.uint64(len(matrix))
        group["data"], group["ir"] = columns.data, columns.indices.astype("u8")
        group["jc"] = columns.indptr.astype("u8")

    matlab_73(path, fill)


def append_object(path, name, kind):
    """A string or a table in version 5: an opaque variable that holds a handle."""

    def element(code, data):
        return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)

    def flags(matlab_class):
        return element(6, struct.pack("<II", matlab_class, 0))

    def matrix(matlab_class, code, data, count):
        shape = element(5, struct.pack("<ii", count, 1))
        return element(14, flags(matlab_class) + shape + element(1, b"") + element(code, data))

    texts = b"".join(element(1, text.encode()) for text in (name, "MCOS", kind))
    handle = matrix(13, 6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1), 6)
    with path.open("ab") as file:
        file.write(element(14, flags(17) + texts + handle) + matrix(9, 2, bytes(8), 8))


@pytest.mark.parametrize("version", [5, 7.3])
def test_fields_of_a_struct(tmp_path, version):
    def fill(file):
        group = of_class(file.create_group("nir"), "struct")
        of_class(group.create_dataset("data", data=MATRIX.T), "double")
        of_class(group.create_dataset("more/axis", data=np.ones((4, 1))), "double")
        of_class(group.create_dataset("name", data=np.ones((4, 1), "u2")), "char")

    path = tmp_path / "d.mat"
    if version == 5:
        nir = {"data": MATRIX, "more": {"axis": np.ones(4)}, "name": "corn"}
        scipy.io.savemat(path, {"nir": nir})
    else:
        matlab_73(path, fill)
    np.testing.assert_array_equal(read_samples(f"{path}:nir.data").values, MATRIX)
    assert read_samples(f"{path}:nir.more").values.shape == (1, 4)
    for spec in path, f"{path}:nir", f"{path}:nir.dta":
        with pytest.raises(ValueError, match=r"nir\.data, nir\.more\.axis"):
            read_samples(spec)
    with pytest.raises(ValueError, match="it is a MATLAB char"):
        read_samples(f"{path}:nir.name")


def test_a_data_set_object_and_a_plain_variable_beside_it(tmp_path):
    fields = np.empty((1, 1), [("data", object), ("label", object)])
    fields[0, 0] = MATRIX, np.array(["a", "b"], object)
    variables = {"nir": scipy.io.matlab.MatlabObject(fields, "dataset"), "X": 2 * MATRIX}
    scipy.io.savemat(tmp_path / "d.mat", variables)
    np.testing.assert_array_equal(read_samples(f"{tmp_path}/d.mat:nir.data").values, MATRIX)
    np.testing.assert_array_equal(read_samples(tmp_path / "d.mat").values, 2 * MATRIX)


def test_a_variable_beside_a_table(tmp_path):
    path = tmp_path / "d.mat"
    scipy.io.savemat(path, {"X": MATRIX})
    append_object(path, "T", "table")
    for spec in path, f"{path}:X":
        np.testing.assert_array_equal(read_samples(spec).values, MATRIX)
    with pytest.raises(ValueError, match=r"MATLAB table.*table2array"):
        read_samples(f"{path}:T")


@pytest.mark.parametrize("kind", ["table", "string", "datetime"])
def test_an_object_handle_is_no_data(tmp_path, kind):
    handle = np.ones((1, 6), "u4")
    matlab_73(
        tmp_path / "d.mat", lambda file: of_class(file.create_dataset("T", data=handle), kind)
    )
    with pytest.raises(ValueError, match=f"d.mat:T: it is a MATLAB {kind}"):
        read_samples(tmp_path / "d.mat")


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"scale_factor": 0.5, "add_offset": [10.0], "_FillValue": -99}, [[10.5, 9], [12, 13]]),
        ({"add_offset": 1.5}, [[2.5, -0.5], [5.5, 7.5]]),
        ({"_Unsigned": "true"}, [[1, 65534], [4, 6]]),
        ({"_FillValue": 4, "scale_factor": 0.5}, None),
        ({"missing_value": [4, 99]}, None),
    ],
)
def test_packed_hdf5(tmp_path, attributes, expected):
    with h5py.File(tmp_path / "x.nc", "w") as file:
        file.create_dataset("X", data=[[1, -2], [4, 6]], dtype=">i2").attrs.update(attributes)
    if expected:
        assert read_samples(f"{tmp_path}/x.nc:X").values.tolist() == expected
    else:
        with pytest.raises(ValueError, match=r"row 2, column 1 .*fill value"):
            read_samples(tmp_path / "x.nc")


def test_an_hdf5_filter_that_is_not_installed(tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("X", (2, 2), "f8", compression=32001, allow_unknown_filter=True)
    with pytest.raises(ValueError, match=r"^cannot read \S+ h5py lacks its compression"):
        read_samples(tmp_path / "x.h5")


MATRIX_SAVERS = {
    "a.npy": np.save,
    "a.txt": np.savetxt,
    "a.csv": lambda path, x: np.savetxt(path, x, fmt="%g", delimiter=","),
    "ascii.mat": np.savetxt,
    "a.tif": lambda path, x: tifffile.imwrite(path, x),
    "a.npz": lambda path, x: sparse.save_npz(path, sparse.csr_array(x)),
    "coo.npz": lambda path, x: sparse.save_npz(path, sparse.coo_matrix(x)),
    "a.mat": lambda path, x: scipy.io.savemat(path, {"A": sparse.csc_array(x)}),
    "a.mat:A": lambda path, x: scipy.io.savemat(path, {"A": sparse.csc_array(x), "b": 1}),
    "v73.mat": sparse_73,
    "v73.mat:A": sparse_73,
    "a.mtx": lambda path, x: scipy.io.mmwrite(path, sparse.coo_array(x)),
    "dense.mtx": scipy.io.mmwrite,
}


@pytest.mark.parametrize("name", MATRIX_SAVERS)
@pytest.mark.parametrize(
    "matrix", [MATRIX, MATRIX.T, MATRIX[:1], MATRIX[:1].T, np.c_[0:24:2, np.arange(12) % 5 / 2]]
)
def test_a_matrix_keeps_its_shape(tmp_path, name, matrix):
    path = tmp_path / name.partition(":")[0]
    MATRIX_SAVERS[name](path, matrix)
    np.testing.assert_array_equal(read_matrix(tmp_path / name), matrix, strict=True)
    assert source_files(tmp_path / name) == [path]


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.npz", sparse.save_npz),
        ("a.mtx", scipy.io.mmwrite),
        ("a.mat", lambda path, x: scipy.io.savemat(path, {"A": x})),
    ],
)
def test_an_operator_too_large_to_fill_in_stays_sparse(tmp_path, name, write):
    matrix = sparse.coo_array(([1.5, -2], ([0, 299_999], [7, 3])), (300_000, 400_000))
    write(tmp_path / name, matrix)
    operator = read_operator(tmp_path / name)
    assert isinstance(operator, sparse.csr_array)
    assert (operator != matrix).nnz == 0
    with pytest.raises(ValueError, match="past the limit"):
        read_matrix(tmp_path / name)


def test_a_dense_operator_is_an_array(save):
    np.testing.assert_array_equal(read_operator(save("a.csv", MATRIX)), MATRIX, strict=True)


def test_a_matrix_with_labels_and_one_that_is_none(save, tmp_path):
    assert read_matrix(save("a.csv", "u,v\n1,0.5\n2,0.25\n3,0\n")).shape == (3, 2)
    assert read_matrix(save("a.csv", ",u,v\n0,0.5,1\n1,0.25,2\n")).shape == (2, 2)
    np.save(tmp_path / "a.npy", np.ones(3))
    with pytest.raises(ValueError, match=r"must hold a matrix.*\(3,\)"):
        read_matrix(tmp_path / "a.npy")


@pytest.mark.parametrize(
    ("name", "head", "message"),
    [
        ("a.spc", b"\0K\1", "SPC.*JCAMP-DX"),
        ("a.0", b"\n\n\xfe\xfe", "OPUS"),
        ("a.SPA", b"Spectral Data File\r\n", "SPA"),
        ("a.hdr", b"ENVI\nsamples = 5\n", "ENVI"),
        ("a.fits", b"SIMPLE  =    T", "FITS"),
        ("a.csv", b"PAR1\x15", "Parquet"),
        ("a.hdf", b"\x0e\x03\x13\x01", "HDF4"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0", "encrypted"),
        ("a.mat", b"# Created by Octave 9\n", "save -v7"),
        ("a.pkl", b"\x80\4", "nothing is unpickled"),
    ],
)
def test_other_formats_are_named(tmp_path, name, head, message):
    (tmp_path / name).write_bytes(head + bytes(200))
    for spec in (tmp_path / name,) if name == "a.csv" else (tmp_path / name, tmp_path):
        with pytest.raises(ValueError, match=message):
            read_samples(spec)


def test_envi_data_is_known_by_its_header_and_text_by_its_content(save):
    save("cube.hdr", "ENVI\n")
    with pytest.raises(ValueError, match="ENVI"):
        read_samples(save("cube.dat", "\0\1\2"))
    assert read_samples(save("export.spc", "0.5 1.5\n0.25 0.75\n")).values.shape == (2, 2)


@pytest.mark.parametrize("loose", [np.arange(4.0), 2.5, np.ones((3, 2))])
def test_a_struct_that_holds_more_than_the_variable_beside_it(tmp_path, loose):
    scipy.io.savemat(tmp_path / "d.mat", {"run": {"counts": MATRIX}, "shift": loose})
    with pytest.raises(ValueError, match=r"several .*\(run.counts, shift\)"):
        read_samples(tmp_path / "d.mat")


@pytest.mark.parametrize("shape", [(6, 6), (6, 7), (6, 6, 3)])
def test_a_matlab_stack_with_the_samples_last(tmp_path, save, shape):
    images, path = np.random.default_rng(0).random((5, *shape)), tmp_path / "d.mat"
    cells = np.empty(5, object)
    cells[:] = list(images)
    scipy.io.savemat(path, {"stack": np.moveaxis(images, 0, -1), "cells": cells})
    np.testing.assert_array_equal(read_samples(f"{path}:cells").values, images)
    specs = f"{path}:stack", save("x.csv", "1.5\n0.5\n2.5\n0.25\n4.5\n")
    with pytest.raises(ValueError, match="pass --observations-in-columns"):
        read_pairs(*specs)
    observations = read_pairs(*specs, samples_in_columns=(True, False))[0]
    np.testing.assert_array_equal(observations.values, images)
    assert len(read_samples(specs[0], samples_in_columns=False).values) == 6


@pytest.mark.parametrize(
    "attributes", [{"_FillValue": 0}, {"missing_value": 0}, {"_FillValue": 0, "scale_factor": 2}]
)
def test_hdf5_values_as_stored(tmp_path, attributes):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("X", data=[[1, 0], [4, 6]]).attrs.update(attributes)
    with pytest.raises(ValueError, match="--as-stored"):
        read_samples(tmp_path / "x.h5")
    assert read_samples(tmp_path / "x.h5", as_stored=True).values.tolist() == [[1, 0], [4, 6]]


def test_a_struct_array_beside_an_axis(tmp_path):
    scans = np.array([(row,) for row in MATRIX], [("counts", object)])
    scipy.io.savemat(tmp_path / "d.mat", {"scans": scans, "shift": np.arange(4.0)})
    with pytest.raises(ValueError, match="scans skipped; that may be only the axis"):
        read_samples(tmp_path / "d.mat")
