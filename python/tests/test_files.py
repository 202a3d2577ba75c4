"""Our TIFF reader against tifffile, and the files and arrays that people pass for f."""

import itertools
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pylops
import pytest
import tifffile

import illposed
from illposed import _core

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]
PIECES = [{}, {"rowsperstrip": 3}, {"tile": (16, 16)}, {"tile": (32, 16), "bigtiff": True}]
PACKINGS = [(None, False), ("packbits", False), ("lzw", False), ("lzw", True), ("zlib", False), ("zlib", True)]
# The shape, how it is saved, and the axes of tifffile's array in our order.
LAYOUTS = [
    ((19, 37), {}, (0, 1)),
    ((2, 19, 37), {"photometric": "minisblack"}, (0, 1, 2)),
    ((19, 37, 3), {"photometric": "rgb"}, (0, 1, 2)),
    ((2, 3, 19, 37), {"photometric": "rgb", "planarconfig": "separate"}, (0, 2, 3, 1)),
    ((5, 19, 37), {"photometric": "minisblack", "planarconfig": "separate"}, (0, 1, 2)),
]


def read(path):
    values, shape = _core.read_array(str(path))
    return values.reshape(shape)


def random(shape, kind):
    rng = np.random.default_rng(0)
    if np.dtype(kind).kind == "f":
        return rng.normal(0, 100, shape).astype(kind)
    return rng.integers(np.iinfo(kind).min, np.iinfo(kind).max, shape, kind, endpoint=True)


@pytest.mark.parametrize("kind", TYPES)
def test_every_layout_and_packing_is_read_as_tifffile_reads_it(kind, tmp_path):
    path = tmp_path / "a.tif"
    for (shape, how, axes), pieces, (compression, predictor), order in itertools.product(
        LAYOUTS, PIECES, PACKINGS, "<>"
    ):
        if predictor and kind in ("u8", "i8"):
            continue
        flags = {**how, **pieces, "compression": compression, "predictor": predictor, "byteorder": order}
        tifffile.imwrite(path, random(shape, kind), **flags)
        assert np.array_equal(read(path), tifffile.imread(path).transpose(axes).astype(float)), flags


@pytest.mark.parametrize("bits", [1, 2, 4, 10, 12, 14])
def test_packed_integers(bits, tmp_path):
    values = random((7, 13), "u2") >> (16 - bits)
    tifffile.imwrite(tmp_path / "a.tif", values.astype("u1" if bits < 8 else "u2"), bitspersample=bits)
    assert np.array_equal(read(tmp_path / "a.tif"), values)


@pytest.mark.parametrize(
    "how",
    [
        {"imagej": True, "truncate": True},
        {"ome": True, "metadata": {"axes": "ZYX"}},
        {"truncate": True, "byteorder": ">"},
        {"metadata": None, "photometric": "miniswhite"},
    ],
)
def test_a_stack_of_any_writer(how, tmp_path):
    values = random((5, 9, 11), "u2")
    tifffile.imwrite(tmp_path / "a.tif", values, **how)
    assert np.array_equal(read(tmp_path / "a.tif"), values)


@pytest.mark.parametrize(
    ("shape", "how", "words"),
    [
        ((2, 5, 9, 11), {}, "hyperstack"),
        ((2, 5, 9, 11), {"imagej": True}, "hyperstack"),
        ((2, 5, 9, 11), {"ome": True}, "hyperstack"),
        ((9, 11), {"compression": "zstd"}, "Zstandard"),
        ((9, 11), {"compression": "jpeg"}, "JPEG"),
        ((9, 11, 4), {"photometric": "separated"}, "CMYK"),
        ((9, 11, 5), {"photometric": "minisblack", "planarconfig": "contig"}, "5 grey samples"),
        ((5, 16, 16), {"volumetric": True, "tile": (16, 16, 16)}, "ImageDepth"),
    ],
)
def test_what_is_not_read_is_named(shape, how, words, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", random(shape, "u1"), **how)
    with pytest.raises(ValueError, match=words):
        read(tmp_path / "a.tif")


X = np.linspace(0.01, 3, 40)
DECAY = np.exp(-X / 0.5) + 1e-3 * np.random.default_rng(0).standard_normal(40)


def test_masks_in_a_list_and_pandas_s_na_are_missing():
    kernel = illposed.Kernel("exp(-x/s)", "log:0.05:5:20", X)
    is_gap = np.arange(40) == 7
    spoilt = np.ma.array(np.where(is_gap, 99, DECAY), mask=is_gap)
    rows = [np.ma.array([value, value], mask=[False, gap]) for value, gap in zip(DECAY, is_gap, strict=True)]
    assert [list(curve.left_out) for curve in illposed.solve(kernel, rows, each="all", skip_missing=True)] == [[], [7]]
    with_na = [pd.NA if gap else value for value, gap in zip(DECAY, is_gap, strict=True)]
    for data in list(spoilt), with_na, pd.Series(with_na, dtype="Float64"), pd.Series(with_na, dtype=object):
        assert list(illposed.solve(kernel, data, skip_missing=True).left_out) == [7]


@pytest.mark.filterwarnings("ignore::illposed.IllposedWarning")
def test_a_file_s_name_serves_as_f(tmp_path):
    kernel = illposed.Kernel("exp(-x/s)", "log:0.05:5:20", X)
    disc = np.hypot(*np.mgrid[-8:8, -8:8] + 0.5) < 5
    radon, blur = illposed.Radon("lin:0:170:18", 16), illposed.Blur(np.ones((3, 3)), (14, 14))
    path = tmp_path / "f.txt"
    for operator, how in (kernel, {}), (radon, {}), (radon, {"sigma": 0.05}), (blur, {}), (blur, {"sigma": 0.05}):
        data = DECAY if operator is kernel else illposed.add_noise(operator @ disc, 0.05)
        expected = illposed.solve(operator, data, **how).solution
        for saved in [data, np.column_stack([X, data]) if operator is kernel else data.ravel()]:
            np.savetxt(path, saved)
            assert np.array_equal(illposed.solve(operator, path, **how).solution, expected)
        np.savetxt(path, np.ones((18, 20)))
        with pytest.raises(ValueError, match=r"f holds|say which column"):
            illposed.solve(operator, path, **how)


def test_an_operator_may_be_linear_over_the_reals_alone():
    q = np.abs(np.sin(np.arange(32) / 5))
    fourier = pylops.signalprocessing.FFT(32, real=True)
    illposed.verify(fourier)
    found = illposed.solve(fourier, fourier @ q, sigma=0, nonneg=True)
    assert found.solution.dtype == float
    assert np.allclose(found.solution, q, atol=1e-6)
    assert np.allclose(found.fit, fourier @ q, atol=1e-6)

    rng = np.random.default_rng(0)
    a, b = (pylops.MatrixMult(rng.standard_normal((20, 8, 2)) @ [1, 1j], dtype=complex) for _ in range(2))
    mixed, z = a + b * pylops.Conj(8), rng.standard_normal((8, 2)) @ [1, 1j]
    illposed.verify(mixed)
    for how in {}, {"sigma": 0}, {"method": "lsqr"}:
        assert np.allclose(illposed.solve(mixed, mixed @ z, **how).solution, z, atol=1e-6)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells its limits")
def test_a_limit_that_is_set_later_counts():
    program = """
import resource, illposed, numpy as np
def build(size): return illposed.Kernel("1/(1+x*s)", f"lin:0:1:{size}", np.linspace(0, 1, size))
build(600)
resource.setrlimit(resource.RLIMIT_AS, (3_000_000_000, resource.RLIM_INFINITY))
try: build(25_000)
except Exception as error: print(error)
"""
    assert (
        "the limit is"
        in subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    )


def test_a_page_from_a_stack_and_planes_that_are_marked_as_colour(tmp_path):
    values, path = random((3, 9, 11), "u2"), tmp_path / "a.tif"
    for stale in '{"shape": [2, 5, 9, 11]}', '<OME><Image><Pixels SizeZ="5" SizeC="2"/></Image></OME>':
        tifffile.imwrite(path, values[0], description=stale, metadata=None)
        assert np.array_equal(read(path), values[0])
    described = '{"shape": [3, 9, 11], "axes": "ZYX"}'
    tifffile.imwrite(path, values, photometric="rgb", planarconfig="separate", description=described, metadata=None)
    assert np.array_equal(read(path), values)


def test_an_ome_stack_with_a_thumbnail(tmp_path):
    values, path = random((5, 8, 12), "u2"), tmp_path / "a.ome.tif"
    with tifffile.TiffWriter(path) as file:
        file.write(values, metadata={"axes": "ZYX"})
        file.write(values[0, ::2, ::2], subfiletype=1)
    assert np.array_equal(read(path), values)


def test_declared_axes_with_the_frames_last_have_a_warning(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", random((12, 14, 5), "u2"), photometric="minisblack", metadata={"axes": "YXT"})
    with pytest.warns(illposed.IllposedWarning) as caught:
        illposed.solve(f=tmp_path / "a.tif", psf=np.ones((1, 1)), method="lsqr")
    assert any("names its axes" in str(warning.message) for warning in caught)


def test_a_sheet_s_clock_may_pass_midnight():
    hours = np.arange(20, 30)
    rows = "".join(
        f'<row r="{k}"><c r="A{k}" s="1"><v>{hour / 24}</v></c><c r="B{k}"><v>{1 / k}</v></c></row>'
        for k, hour in enumerate(hours, 1)
    )
    relation = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="a" Type="{}" Target="{}"/></Relationships>'
    parts = {
        "_rels/.rels": link.format(f"{relation}/officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": link.format(f"{relation}/worksheet", "worksheets/sheet1.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{relation}"><sheets><sheet name="S" r:id="a"/></sheets></workbook>',
        # Format 21 is h:mm:ss.
        "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="21"/></cellXfs></styleSheet>',
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
    }
    with zipfile.ZipFile("clock.xlsx", "w") as book:
        for name, text in parts.items():
            book.writestr(name, text)
    illposed.solve(kernel="exp(-x/s)", grid="log:1e4:1e5:3", data="clock.xlsx", method="lsqr", fit="fit.csv")
    assert np.loadtxt("fit.csv", delimiter=",", skiprows=1)[:, 0].tolist() == (3600 * hours).tolist()
