"""Tables with a sample in each column, and targets from a second file."""

import pytest
from scipy import io

from sparsebench import InputError
from sparsebench.data.loading.files import load_file
from sparsebench.data.options import ReadOptions


def columns(data):
    return {feature.name: data.table.features[:, k] for k, feature in enumerate(data.features)}


def warnings_of(data):
    return "\n".join(data.notes.warnings)


GENES = "gene,about,s1,s2,s3,s4\ng1,kinase,1.5,2,3,4\ng2,unknown role,5,6,7,8.5\n"


def test_genes_in_rows(read):
    data = read(GENES + "class,,ill,well,ill,well\nTotal,,6.5,8,10,12.5\n", transpose=True, target="class")
    assert {name: values.tolist() for name, values in columns(data).items()} == {
        "g1": [1.5, 2, 3, 4],
        "g2": [5, 6, 7, 8.5],
    }
    assert (data.classes, data.table.target.tolist()) == (["ill", "well"], [0, 1, 0, 1])
    assert "`transpose`" in warnings_of(read(GENES))
    with pytest.raises(InputError, match=r"names a row.*`transpose`"):
        read(GENES, target="g2")


@pytest.mark.parametrize(
    ("content", "labels", "options"),
    [
        (GENES, "sample,age,class\ns4,1,d\nS1,2,a\ns2,3,b\ns9,4,c\n", {"transpose": True}),
        (GENES, "s4\td\ns1\ta\ns2\tb\ns9\tc\n", {"transpose": True}),
        (GENES, "class,name,age\nd,s4,1\na,s1,2\nb,s2,3\nc,s9,4\n", {"transpose": True, "target": "class"}),
        (GENES.replace(",s", ",00"), "n,class\n4,d\n1,a\n2,b\n9,c\n", {"transpose": True}),
        ("n,g1,g2,class\n1,1.5,5,x\n2,2,6,x\n3,3,7,z\n4,4,8.5,z\n", "n,class\n4,d\n1,a\n2,b\n9,c\n", {}),
    ],
)
def test_labels_are_matched_by_name(read, tmp_path, content, labels, options):
    (tmp_path / "labels").write_text(labels)
    data = read(content, labels=tmp_path / "labels", **options)
    assert data.table.features.tolist() == [[1.5, 5], [2, 6], [4, 8.5]]
    assert [data.classes[int(k)] for k in data.table.target] == ["a", "b", "d"]
    assert "no label for 1 sample" in warnings_of(data)
    assert "no sample for 1 label" in warnings_of(data)


@pytest.mark.parametrize(
    ("labels", "transpose", "message"),
    [
        ("n,c\ns1,a\ns1,b\ns2,a\n", True, "'s1' two different labels"),
        ("n,c\nt1,a\nt2,b\n", True, "no sample's name is among the labels"),
        ("n,c\ns1,a\ns2,b\n", False, "`transpose`"),
        ("a\nb\na\nb\n", True, "a column of the samples' names"),
    ],
)
def test_labels_that_cannot_be_matched(read, tmp_path, labels, transpose, message):
    (tmp_path / "labels").write_text(labels)
    with pytest.raises(InputError, match=message):
        read(GENES, labels=tmp_path / "labels", transpose=transpose)


def test_a_matrix_is_transposed_too(tmp_path):
    io.savemat(tmp_path / "t.mat", {"X": [[1.5, 2, 3], [4, 5, 6]], "y": [7, 8, 9]})
    with pytest.raises(InputError, match="`transpose`"):
        load_file(tmp_path / "t.mat")
    found = load_file(tmp_path / "t.mat", ReadOptions(transpose=True)).table
    assert (found.features.tolist(), found.target.tolist()) == ([[1.5, 4], [2, 5], [3, 6]], [7, 8, 9])
