from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_allclose, assert_array_equal

from lowrank import files
from lowrank.files.angles import parse_angles, stated_angles
from lowrank.files.text import parse_table

tables = arrays(float, array_shapes(min_dims=2, max_dims=2), elements=st.floats(-1e9, 1e9))


@settings(max_examples=300)
@given(
    tables,
    st.sampled_from([",", ", ", ";", "; ", "\t", " ", "   "]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", "\ufeff", "# made by hand\n", "Kernel, measured; twice\n\n"]),
    st.booleans(),
)
def test_any_punctuation_gives_the_same_table(table, separator, newline, preamble, header):
    lines = [separator.join(map(repr, row)) for row in table.tolist()]
    names = [separator.join(f"col{i}" for i in range(table.shape[1]))] * header
    text = preamble + newline.join(names + lines) + newline
    assert_array_equal(parse_table(text, "t")[0], table, strict=True)


@given(tables.filter(lambda table: table.shape[1] > 1), st.sampled_from(";\t"))
def test_decimal_commas(table, separator):
    text = "\n".join(separator.join(map(repr, row)) for row in table.tolist()).replace(".", ",")
    assert_array_equal(parse_table(text, "t")[0], table)


@settings(max_examples=500)
@given(st.text("0123456789.,;:|\t \n\r\"'#%e-+ax[]", max_size=30))
def test_any_text_gives_numbers_or_a_plain_error(text):
    with suppress(files.FileError):
        table, *_ = parse_table(text, "t")
        assert table.ndim == 2
        assert table.size > 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_angles_in_any_encoding(encoding, tmp_path):
    path = tmp_path / "ANGLES.CSV"
    path.write_bytes("view;angle (°)\r\n1;0\r\n2;22,5\r\n\r\n3;45\r\n".encode(encoding))
    assert files.read_angles(path).tolist() == [0, 22.5, 45]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4o\n", "line 2: '4o'"),
        ("1 2 3\n4 5\n", "line 2: 2 numbers"),
        ("1.5\t2.5\n3.5\t1,173.5", "line 2: '1,173.5' .* thousands"),
        ("1;1.200,5\n2;1.300,5", "line 1: .* thousands"),
        ("words", "no rows"),
        ("angle\nn/a\n5", "line 2: 'n/a'"),
    ],
)
def test_a_faulty_table_names_its_line(text, message):
    with pytest.raises(files.FileError, match=message):
        parse_table(text, "t")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("separator", ";\t ")
def test_commas_that_may_mark_thousands_give_a_warning(separator):
    with pytest.warns(UserWarning, match="comma in 1,173 for a decimal mark"):
        parse_table("576 1,173\n12,040 3".replace(" ", separator), "t")
    table, *_ = parse_table("0,576 1,173\n12,040 3".replace(" ", separator), "t")
    assert table.tolist() == [[0.576, 1.173], [12.04, 3]]


@given(st.integers(-180, 180), st.sampled_from([0.1, 0.25, 1, 3, -2]), st.integers(2, 400))
def test_a_range_includes_its_end_or_not_as_the_sinogram_has_it(start, step, count):
    angles = parse_angles(f"{start}:{start + step * count:.10g}:{step}")
    for rows in (count, count + 1):
        assert_allclose(
            angles.values(angles.count_for((rows, 999))), start + step * np.arange(rows)
        )


@pytest.mark.parametrize("text", ["0:90:0", "0:90:-1", "5:5", "0::1", "1:2:3:4", "0:1e9:1e-3"])
def test_senseless_ranges(text):
    with pytest.raises(ValueError, match="START:STOP:STEP"):
        parse_angles(text)


@pytest.mark.parametrize(
    "text", ["file,angle\nv1.tif,0\nv2.tif,1.5", "n;angle;note\n1;0;ok\n2;1,5;dim"]
)
def test_columns_of_words_are_left_out(text, tmp_path):
    (tmp_path / "log.csv").write_text(text)
    assert files.read_angles(tmp_path / "log.csv").tolist() == [0, 1.5]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("# angle (rad)\n0\n1.5\n3", "rad"),
        ("# view,theta_rad\n1,0\n2,1.5\n3,3", "rad"),
        ("Angle [rad]\n0\n1.5\n3", "rad"),
        ("view angle (deg)\n1 0\n2 1.5\n3 3", "deg"),
        ("view,angle,note\n-,rad,-\n1,0,0\n2,1.5,0\n3,3,0", "rad"),
        ("view,angle\n-,-\n1,0\n2,1.5\n3,3", None),
        ("```csv\n0,1.5,3\n```\n", None),
        ("0 rad\n1.5 rad\n3 rad", "rad"),
        ("angle\n0,0\n1,5\n3,0\n", None),
        ("angle;\r\n0,0;\r\n1,5;\r\n3,0;\r\n", None),
        ("[0.  1.5\n 3.]", None),
        ("theta = np.array([0. , 1.5,\n  3.])", None),
        ("a.tif 0\nb.tif 1.5\nc.tif 3", None),
        ("View 1: 0\nView 2: 1.5\nView 3: 3", None),
        ("file,angle,time\n01.tif,0,12:00:01\n02.tif,1.5,12:00:02\n03.tif,3,12:00:03", None),
    ],
)
def test_angles_as_logs_and_programs_write_them(text, unit, tmp_path):
    (path := tmp_path / "angles.txt").write_bytes(text.encode())
    assert files.read_angles(path).tolist() == [0, 1.5, 3]
    angles, in_degrees = stated_angles(str(path))
    assert in_degrees == (unit is not None)
    assert angles[2] == pytest.approx(np.rad2deg(3) if unit == "rad" else 3)


@pytest.mark.parametrize("title", ["", "Winkel\n"])
@pytest.mark.parametrize(("start", "step"), [(0, 1), (0, 0.5), (0.25, 2), (-45, 1.8), (90, -0.75)])
def test_even_angles_with_decimal_commas_are_one_column(tmp_path, title, start, step):
    angles = start + step * np.arange(60)
    (path := tmp_path / "angles.txt").write_text(
        title + "".join(f"{angle:.2f}\n".replace(".", ",") for angle in angles)
    )
    assert files.read_angles(path) == pytest.approx(angles)


@pytest.mark.parametrize("first", [0, 100])
def test_numbered_angles_are_not_taken_for_decimal_commas(tmp_path, first):
    (path := tmp_path / "angles.txt").write_text("".join(f"{i},{first + i}\n" for i in range(60)))
    with pytest.raises(files.FileError, match="table of 60 x 2"):
        files.read_angles(path)


@pytest.mark.parametrize(("header", "encoding"), [("角度（度）", "shift_jis"), ("Ťah", "cp1250")])
def test_a_header_in_another_code_page_does_not_harm_the_numbers(header, encoding, tmp_path):
    (path := tmp_path / "a.csv").write_bytes(f"{header}\n0\n2\n".encode(encoding))
    assert files.read_angles(path).tolist() == [0, 2]


@pytest.mark.parametrize("content", [np.arange(99.0).tobytes(), bytes(range(256)), b"1,2\n\0\0\0"])
def test_binary_data_are_not_taken_for_text(content, tmp_path):
    (path := tmp_path / "in.raw").write_bytes(content)
    with pytest.raises(files.FileError, match="no known format"):
        files.read_image(path)


@pytest.mark.parametrize("index", [False, True])
def test_the_labels_that_pandas_writes_are_not_pixels(index):
    table = np.arange(12).reshape(3, 4) / 8
    with pytest.warns(UserWarning, match="columns' numbers"):
        assert_array_equal(parse_table(pd.DataFrame(table).to_csv(index=index), "t")[0], table)


NOTES = ["ok", "", "view ok", "2nd try", "dim, retried", "a; b", "beam at 3 mA", "see #3", "a|b"]


@pytest.mark.parametrize("seed", range(4))
def test_a_note_moves_no_column(seed, tmp_path):
    random, path = np.random.default_rng(seed), tmp_path / "log.txt"
    for _ in range(40):
        count, separator = random.integers(2, 12), str(random.choice(list(",;\t")))
        notes = random.choice(NOTES, random.integers(1, 4))
        log = pd.DataFrame(
            {
                "frame number": np.arange(count),
                "angle": random.uniform(-180, 180, count).round(2),
                "time (s)": 2.9 * np.arange(count),
                "note": random.choice(notes, count),
                "file name": [f"my scan/{i:03}.tif" for i in range(count)],
            }
        )
        columns = random.permutation(["angle", *random.choice(log.columns.drop("angle"), 2, False)])
        text = log[columns].to_csv(sep=separator, index=False, decimal=random.choice([".", ","]))
        path.write_text(random.choice(["", "Scan 12, by night\n"]) + text)
        assert_allclose(files.read_angles(path), log["angle"], err_msg=path.read_text())


@pytest.mark.parametrize(
    "text",
    [
        "view,angle\n0,\n1,\n2,",
        "view;angle;note\n0;;ok\n1;;ok\n2;;ok",
        "view\tangle\n0\n1\n2",
        "time,theta\n0.5,#N/A\n1.7,#N/A",
        "view\tangle\ttime\n0\t\t3\n1\t\t5",
        "file,angle\nv0.tif,(45)\nv1.tif,0\nv2.tif,45",
        "file,angle\nv0.tif,0\nv1.tif,45\nTotal,45",
        "file\tangle\tdate\nv0.tif\t\t2024-01-01\nv1.tif\t0\t2024-01-02\nv2.tif\t5\t2024-01-02",
        "angle\n(7.5)\n0\n7.5",
        "angle\n0°00'\n12°30'\n25°00'",
        "Nr;Winkel\n1;\n2;\n3;",
        "view,angle,note\n0,,ok\n1,2,ok\n2,4,ok",
        "frame number angle time note\n0 0.0 2.9 view ok\n1 3.0 5.8 view ok",
        "a.tif 0,5\nb.tif 1,5",
        "Angles of the scan;\n1;0.5\n2;0.7",
    ],
)
def test_no_other_column_stands_in_for_the_angles(text, tmp_path):
    (path := tmp_path / "log.csv").write_text(text)
    with pytest.raises(files.FileError):
        files.read_angles(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("doubtful", "plain", "message"),
    [
        ("a;b\n2.739;953\n12;4.129", "a;b\n2.739;953\n12.000;4\nnan;1", "point in 2.739"),
        ("date,a\n45292,1\n45293,2\n45296,1", "day,a\n3,1\n9,2\n4,1", "column 'date'"),
    ],
)
def test_what_a_spreadsheet_may_have_done_to_a_table_is_named(doubtful, plain, message):
    with pytest.warns(UserWarning, match=message):
        parse_table(doubtful, "t", gaps=True)
    parse_table(plain, "t", gaps=True)


@pytest.mark.parametrize("gap", ["", "NA", "nan"])
def test_an_image_keeps_a_column_that_is_wholly_missing(gap):
    table = parse_table(f"a,b,c\n1,{gap},3\n4,{gap},6", "t", gaps=True).values
    assert_array_equal(table, [[1, np.nan, 3], [4, np.nan, 6]])
