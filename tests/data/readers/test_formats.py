"""Files as people save them give the same table as a clean one, or a message that names the cause."""

import bz2
import gzip
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook
from scipy import io, sparse

from sparsebench import InputError
from sparsebench._core.errors import Unavailable
from sparsebench.data import options as limits
from sparsebench.data.catalogue.folders import find
from sparsebench.data.loading.files import load_file
from sparsebench.data.loading.second_file import SecondFile
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers import frames

CLEAN = "größe,b,y\n1.5,-2,0.25\n1200.5,4,1\n3,0.5,-7\n"
VALUES = [[1.5, -2, 0.25], [1200.5, 4, 1], [3, 0.5, -7]]


def values(data):
    features = data.table.features
    return np.column_stack(
        [features.toarray() if sparse.issparse(features) else features, data.table.target]
    ).tolist()


def names(data):
    return [feature.name for feature in data.features]


SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted": CLEAN.replace("1200.5", '"1,200.5"').replace("-2", '"\N{MINUS SIGN}2" '),
    "padded": CLEAN.replace(",", " , "),
    "titles": "Report 7\nMade in May, by us, for you, alone\n\n" + CLEAN,
    "padded title": "Report,,\n,,\n" + CLEAN,
    "blank rows and a footnote": CLEAN.replace("\n", "\n\n,,\n") + "Source: ours\n",
    "index": "".join(f"{k or ''},{line}\n" for k, line in enumerate(CLEAN.splitlines())),
    "row names": "".join(
        f"{f'r{k} ' * bool(k)}{line}\n" for k, line in enumerate(CLEAN.replace(",", " ").splitlines())
    ),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "numpy header": "# " + CLEAN.replace(",", " "),
    "no target": CLEAN + "1,1,?\n1,1,NA\n1,1,\n1,1,-nan\n",
    "full-width digits": CLEAN.replace("1.5", "１．５"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_table(read, content):
    data = read(content)
    assert (names(data), data.target, values(data)) == (["größe", "b"], "y", VALUES)


@given(
    st.lists(st.lists(st.floats(-1e9, 1e9), min_size=3, max_size=3), min_size=1, max_size=5),
    st.sampled_from(",;\t "),
)
def test_any_numbers_come_back(tmp_path_factory, rows, delimiter):
    path = tmp_path_factory.mktemp("any") / "file"
    path.write_text("\n".join(delimiter.join(map(str, row)) for row in [["a", "b", "y"], *rows]))
    assert values(load_file(path, ReadOptions(decimal="."))) == rows


def test_no_header_categories_and_text_labels(read):
    data = read("red,1,yes\nBlue,2,no\ngreen,3,Yes\nred,4,no\n")
    assert names(data) == ["x1=Blue", "x1=green", "x1=red", "x2"]
    assert data.classes == ["no", "yes"]
    assert values(data) == [[0, 0, 1, 1, 1], [1, 0, 0, 2, 0], [0, 1, 0, 3, 1], [0, 0, 1, 4, 0]]


def test_options_choose_the_columns(read):
    data = read("Y ,zip,id\n1,10,7\n2,20,8\n3,10,9\n", target=" y", ignore="ID", categorical=2)
    assert (names(data), values(data)) == (["zip=20"], [[0, 1], [1, 2], [0, 3]])


def test_dropped_rows_are_counted(read):
    data = read(CLEAN + "?,1,1\n1,NA,1\n1,1,\n", gaps="drop")
    assert values(data) == VALUES
    assert [warning[:19] for warning in data.notes.warnings] == ["dropped 1 of 6 rows", "dropped 2 of 5 rows"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "2,oops,1\n", r"line 5, column 'b': 'oops' is not a finite number"),
        (CLEAN + "2,1_0,1\n", r"line 5, column 'b'"),
        (CLEAN + "2,inf,1\n", r"line 5, column 'b'"),
        (CLEAN + "2,1\n", r"line 5 has 2 cells"),
        (CLEAN + '2,"1,1\n', r"line 5: its quotes"),
        ("a,y\n1%,1\n2.5%,2\n7%,3\nlow,4\n", r"line 5, column 'a'"),
        ("a;y\n1,234;1\n2,500;2\n", r"line 2: .*`decimal="),
        ("a;y\n1,5;1\n2.5;2\n", r"mixes decimal marks"),
        ("1.5,oops,3\n1,2,3\n4,5,6\n", r"`header=True` or `header=False`"),
        ("a,y\n", r"no rows"),
        ("a,y\n?,1\n1,?\n", r"no column is left"),
        (b"\x00\x01\x02\x00\x00\x00\xff", r"not text"),
        ("1 1:1\n1 2000000000:1\n", r"the limit is 50,000,000"),
        ("1 1:1\n1 99999999999999999999:1\n", r"line 2: .*limit"),
        ("1 1:1\n1 3:1 2:1\n", r"line 2: .*rising"),
    ],
)
def test_what_cannot_be_read_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("first", [0, 1])
def test_libsvm_keeps_the_files_own_indices(read, tmp_path, first):
    data = read(f"# comment\n+1 qid:3 {first}:2 7:1 # note\n-1\n-1 5:3 \n")
    assert (names(data), values(data)) == (
        [str(first), "5", "7"],
        [[2, 0, 1, 1], [0, 0, 0, -1], [0, 3, 0, -1]],
    )
    (narrow := tmp_path / "test").write_text("0 3:9 5:4\n")
    found = SecondFile(narrow, ReadOptions(), data).features(data.features, Notes())
    assert found.toarray().tolist() == [[0, 4, 0]]


def test_a_second_table_is_matched_by_name_or_else_by_place(read, tmp_path):
    data = read("y,a,kind\n1,2,u\n2,3,v\n3,5,u\n", target="y")
    for text in ("KIND,a\nv,7\nu,\n", "7,v\n,u\n"):
        (second := tmp_path / "second").write_text(text)
        found = SecondFile(second, ReadOptions(header="KIND" in text), data).features(data.features, Notes())
        np.testing.assert_array_equal(found, [[7, 1], [np.nan, 0]])


def test_workbooks_and_array_files(tmp_path):
    book, table = Workbook(), np.array(VALUES)
    sheet = book.create_sheet("data")
    for row in (["A title"], [], [None, "a", "b", "y"], *([None, *row] for row in VALUES)):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    np.savez_compressed(tmp_path / "t.npz", X=table[:, :2], y=table[:, 2], weights=np.ones(3))
    np.savez(tmp_path / "lone.npz", table)
    io.savemat(tmp_path / "t.mat", {"M": table[:, :2], "v": table[:, 2], "note": "text"})
    io.savemat(tmp_path / "sparse.mat", {"A": sparse.csc_array(table[:, :2]), "b": table[:, 2:]})
    assert [values(load_file(path)) for path in tmp_path.iterdir()] == [VALUES] * 5


def test_nothing_is_unpickled(tmp_path):
    np.savez(tmp_path / "t.npz", X=np.array([[1, None], [2, 3]], dtype=object), y=np.ones(2))
    with pytest.raises(InputError, match="pickles are never loaded"):
        load_file(tmp_path / "t.npz")


def test_sizes_are_refused_before_they_are_allocated(read, tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "t.npz", "w") as archive, archive.open("X.npy", "w") as member:
        np.lib.format.write_array_header_1_0(
            member, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        )
    with pytest.raises(InputError, match="dense entries"):
        load_file(tmp_path / "t.npz")
    monkeypatch.setattr(limits, "_ALWAYS_ALLOWED_BYTES", 10**5)
    with pytest.raises(InputError, match="times its size"):
        read(gzip.compress(b"0,0\n" * 10**6))


@pytest.mark.parametrize(
    ("file", "options", "shape"),
    [
        (
            "SkillCraft1_Dataset.csv",
            {"target": "LeagueIndex", "ignore": "GameID", "gaps": "drop"},
            (3338, 18),
        ),
        # Every player of the highest league has a gap.
        ("SkillCraft1_Dataset.csv", {"target": "LeagueIndex", "ignore": "GameID"}, (3395, 21)),
        ("servo.data", {"categorical": [3, 4]}, (167, 19)),
        ("prostate.data", {"target": "lpsa", "ignore": "train"}, (97, 8)),
        ("ENB2012_data.xlsx", {"target": "Y1", "ignore": "Y2"}, (768, 8)),
    ],
)
def test_published_tables(file, options, shape):
    if (path := find(file)) is None:
        pytest.skip(f"{file} is not in SPARSEBENCH_DATA")
    assert load_file(path, ReadOptions.parse(options)).table.shape == shape


def test_arff_with_strings_quotes_and_sparse_rows(read):
    data = read(
        "% a note\n@RELATION r\n@attribute 'floor area' real\n@attribute kind {café,'tea, green'}\n"
        "@attribute who string\n@attribute y {1,2,3}\n@data\n"
        "1.5, café, 'O\\'Neil', 1\n?,'tea, green',\"b, c\",2\n{2 d, 3 3}\n{0 4, 1 'tea, green', 2 e}\n"
    )
    assert names(data) == ["floor area", "floor area=(missing)", "kind=tea, green"]
    np.testing.assert_array_equal(data.table.features, [[1.5, 0, 0], [np.nan, 1, 1], [0, 0, 0], [4, 0, 1]])
    assert (data.classes, data.table.target.tolist()) == (["1", "2", "3"], [0, 1, 2, 0])
    with pytest.raises(InputError, match="line 4 has 2 values for 1 attributes"):
        read("@relation r\n@attribute a real\n@data\n1,2\n")


def test_parquet_reads_as_its_csv_does(read):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame(
        {
            "n": pd.array([1, None, 3, 4], dtype="Int64"),
            "kind": ["u", "v", None, "u"],
            "day": pd.date_range("2024-02-01", periods=4),
            "y": [1.5, 2, 3, 4],
        },
        index=list("abcd"),
    )
    ours, theirs = read(frame.to_parquet()), read(frame.to_csv())
    assert ours.features == theirs.features
    np.testing.assert_array_equal(ours.table.features, theirs.table.features)
    with pytest.raises(InputError, match="not readable"):
        read(frame.to_parquet()[:-20])


def test_parquet_without_an_engine_says_how_to_get_one(read, monkeypatch):
    monkeypatch.setattr(frames, "find_spec", lambda name: None)
    with pytest.raises(Unavailable, match=r"sparsebench\[parquet\]"):
        read(b"PAR1\x15\x04")


LIBSVM = b"1 1:2 \n2 9:-1\n1\n1\n"


@pytest.mark.parametrize("pack", [bytes, bz2.compress, gzip.compress, lzma.compress])
@pytest.mark.parametrize(("encoding", "end"), [("ascii", "\n"), ("utf-8-sig", "\r"), ("utf-16", "\r\n")])
def test_libsvm_is_read_however_it_was_saved(tmp_path, pack, encoding, end):
    (path := tmp_path / "rows.bz2").write_bytes(pack(LIBSVM.decode().replace("\n", end).encode(encoding)))
    table = load_file(path).table
    assert table.target.tolist() == [1, 2, 1, 1]
    assert table.features.toarray().tolist() == [[2, 0], [0, -1], [0, 0], [0, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no rows"),
        (b"1 1:1\n\n1 1:x\n", "line 3"),
        (b"1 1:2\n1 1:nan\n", "line 2: .*NaN"),
        (b"1 2000000000:1\n", "limit"),
        (bz2.compress(LIBSVM)[:-9], "not readable"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, content, message):
    (path := tmp_path / "rows").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_file(path)


@pytest.mark.parametrize("start", [b"# Created by Octave 9\n# name: X\n", b"Octave-1-L\0", b"\x89HDF\r\n"])
def test_octaves_own_formats_get_advice(tmp_path, start):
    (tmp_path / "data.mat").write_bytes(start)
    with pytest.raises(InputError, match="save it with -v7"):
        load_file(tmp_path / "data.mat", ReadOptions())


def test_libsvm_with_several_labels_a_row_says_so(read):
    with pytest.raises(InputError, match="line 1: it has several labels"):
        read("1,2 1:0.5 3:1\n2,4 2:1\n3,5,6 3:2\n")


@pytest.mark.parametrize("when", ["2024-01-31 10:3{}", "Mon 10:3{}"])
def test_whole_numbers_before_a_time_are_a_table(read, when):
    rows = "".join(f"{i},{i * i},{when.format(i)}\n" for i in range(6))
    assert read("y,a,when\n" + rows, target="y").table.target.tolist() == [0, 1, 2, 3, 4, 5]
