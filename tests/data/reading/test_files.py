import io
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repmix.data import limits, parse_table, read
from repmix.errors import InputError

ROWS = [(3.6, 1079, "a"), (-1.85, 954, "b"), (3.333, 1274, "a"), (2.25, 62, "b"), (4.5, 12085, "a")]
VALUES = [list(row[:2]) for row in ROWS]
NAMES = ("länge", "wait")


def lines(row="{0},{1},{2}", head="länge,wait,kind", then=lambda line: line):
    return "\n".join([head, *(then(row.format(*cells, n=n)) for n, cells in enumerate(ROWS, 1))]) + "\n"


def load(text, columns=None, **options):
    return read(io.BytesIO(text.encode() if isinstance(text, str) else text), columns, **options)


def german(line):
    return line.translate(str.maketrans(".,", ",."))


CLEAN = lines()
SAVED = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    **{f"lines end in {end!a}": CLEAN.replace("\n", end) for end in "\x85\u2028\u2029"},
    "tabs": CLEAN.replace(",", "\t"),
    "declared": "sep=|\n" + CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "aligned": lines("{0:>8} {1:>6} {2}", "   länge   wait kind"),
    "aligned text": lines("{0:<8}  {1:<6}  {2} b c", "länge     wait    kind of it"),
    "aligned commas": lines("{0:>8} {1:>6} {2}", "   länge   wait kind", german),
    "markdown": lines("| {0} | {1} | {2} |", "| länge | wait | kind |\n|---|---|---|"),
    "decimal commas": lines("{0};{1};{2}", "länge;wait;kind", german),
    "quoted commas": lines('"{0}",{1},{2}', then=lambda line: line.replace(".", ",")),
    "thousands dots": lines("{0};{1:,};{2}", "länge;wait;kind", german),
    "thousands commas": lines('{0},"{1:,}",{2}'),
    "thousands spaces": lines("{0},{1:_},{2}", then=lambda line: line.replace("_", "\u202f")),
    "signs": lines("{0} %,${1},{2}"),
    "units": lines("{0}cm,{1} g,{2}"),
    "minus": CLEAN.replace("-", "−"),
    "brackets": CLEAN.replace("-1.85", "(1.85)"),
    "title": "Eruptions of 1985\n\n" + CLEAN,
    "wide title": "Geyser, Wyoming\n" + CLEAN,
    "preamble": "Site,12,\nYear,1985,\n\n" + CLEAN,
    "comments": "# made by a logger, version 2, on a Monday, at noon\n" + CLEAN,
    "unit row": lines(head="länge,wait,kind\n(cm),min,"),
    "footnote": CLEAN + "\nSource: rangers, 1985\n",
    "total": lines("{2},{0},{1}", "kind,länge,wait") + "Total,11.833,15454\n",
    "empty rows and columns": lines(",{0},,{1},{2},\n,,,,,", ",,,,,\n,länge,,wait,kind,"),
    "trailing delimiter": lines("{0},{1},{2},"),
    "header repeated": CLEAN.replace("3.333", "länge,wait,kind\n3.333"),
    "write.csv": lines('"{n}",{0},{1},"{2}"', '"","länge","wait","kind"'),
    "write.table": lines('"{n}" {0} {1} "{2}"', '"länge" "wait" "kind"'),
    "to_csv twice": lines("{n},{n},{0},{1}", ",Unnamed: 0,länge,wait"),
    "identifiers": lines("{n}7,00{n},2024-01-0{n},{0},{1}", "birdID,ring,seen,länge,wait"),
    "declared by Excel": "sep=;;;\r\n" + CLEAN.replace(",", ";"),
    "Macintosh": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "stray byte": lines("{0},{1},{2}é").encode().replace(b"b", b"b\xff", 1),
    "pasted": lines("{0}\t{1}\t{2}\t\r", "länge\twait\tkind\t\r"),
    "lined up with tabs": lines("{0}\t\t{1}\t{2}", "länge\t\twait\tkind").replace("3.333\t", "3.333"),
    "aligned, with gaps": lines("{2:<6}{0:>8} {1:>6}", "kind     länge   wait").replace("b", " "),
    "printed by R": lines("Bird {n}  {0:>6} {1:>6}", "         länge   wait"),
    "write.table with names": lines('"Bird {n}" {0} {1}', '"länge" "wait"'),
    "index of fractions": lines("0.{n},{0},{1}", ",länge,wait"),
    "two-level index": lines("{2},{n}{n},{0},{1}", ",,länge,wait"),
    "days as numbers": lines("2024030{n},{n}{n},{0},{1}", "when,CUSTOMERID,länge,wait"),
    "hyphen and koruna": lines("{0},{1} Kč,{2}").replace("-", "‑"),
    "Fortran": CLEAN.replace("3.6", "0.36D+01"),
    "many comments": "# a remark\n" * 150 + CLEAN,
    "compound units": lines(head="länge,wait,kind\nmmHg,beats/min,"),
    "bare total": CLEAN + "11.833,15454,\n",
    "total on top": lines(head="länge,wait,kind\n11.83,15454,World"),
    "subtotals": CLEAN.replace("3.333", "1.75,2033,Total a\n3.333") + "10.083,13421,Total b\n11.833,15454,All\n",
    "statistics": CLEAN + "2.37,3091,Mean\n2.5,5049,Std. dev.\n-1.85,62,Min\n4.5,12085,Max\n",
    "accounting": lines("{0}\t{1}", "länge\twait", lambda line: f" $   {line}").replace("-1.85", "(1.85)"),
    "brackets before a sign": lines("{0}%,{1}", "länge,wait").replace("-1.85", "(1.85)"),
    "a dash for no cents": lines("{0};Fr. {1}.–", "länge;wait"),
    "kept as text": lines('\'{0},="{1}",{2}'),
    "lines in quotes": lines('"{0},{1},""{2}"""', '"länge,wait,kind"'),
    "saved again with semicolons": lines("{0},{1};;", "länge,wait;;"),
    "tibble": lines("{n} {0:>6} {1:>6}", "# A tibble: 5 × 2\n   länge   wait\n   <dbl>  <int>"),
    "more statistics": CLEAN + "2.37,3091,Mean (all)\n1.1,2258,Std. error\n",
    "text over two lines": lines('{0},{1},"{2},\n""so"""'),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_data(way):
    data = load(SAVED[way])
    assert data.columns == NAMES
    assert data.values.tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "columns", "values"),
    [
        ("1.5,2\n3,4.5\n5,7\n", ("x1", "x2"), [[1.5, 2], [3, 4.5], [5, 7]]),
        ("# a b\n1.5 2\n3 4.5\n5 7\n", ("a", "b"), [[1.5, 2], [3, 4.5], [5, 7]]),
        ("0,1\n1.5,2\n3,4.5\n5,7\n", ("0", "1"), [[1.5, 2], [3, 4.5], [5, 7]]),
        ("land,2019,2020\nA,1.5,2\nB,3,4.5\nC,5,7\n", ("2019", "2020"), [[1.5, 2], [3, 4.5], [5, 7]]),
        ("a,a\n1.5,2\n3,4.5\n5,7\n", ("a", "a (2)"), [[1.5, 2], [3, 4.5], [5, 7]]),
        ("0,1\n1,1\n0,0\n", ("x1", "x2"), [[0, 1], [1, 1], [0, 0]]),
        ("y,n\nn,n\nY,y\n", ("x1", "x2"), [[1, 0], [0, 0], [1, 1]]),
        ("body mass\n3,6\n1,85\n4\n", ("body mass",), [[3.6], [1.85], [4]]),
        ("a b  c d\n1.5  2\n3  4.5\n5  7\n", ("a b", "c d"), [[1.5, 2], [3, 4.5], [5, 7]]),
        ("x,kind\noops,a\n3,a\n4.5,a\n5,b\n", ("x",), [[3], [4.5], [5]]),
        ("mass\n1 200\n3 400\n5 000\n", ("mass",), [[1200], [3400], [5000]]),
        ("x\noops\n3\n4.5\n5\n", ("x",), [[3], [4.5], [5]]),
        ("NA\n3\n4.5\n5\n", ("x1",), [[3], [4.5], [5]]),
        ("<2\n3\n4.5\n5\n", ("x1",), [[2], [3], [4.5], [5]]),
        ("2019/20\n3\n4.5\n5\n", ("2019/20",), [[3], [4.5], [5]]),
        ("NA,NA\n1.5,2\n3,4.5\n5,7\n", ("x1", "x2"), [[1.5, 2], [3, 4.5], [5, 7]]),
        ("Na,Nd\n1.5,2\n3,4.5\n5,7\n", ("Na", "Nd"), [[1.5, 2], [3, 4.5], [5, 7]]),
        ('"mass, wet"\n"3,6"\n"1,85"\n"4,5"\n', ("mass, wet",), [[3.6], [1.85], [4.5]]),
        ("My birds\nx\n3\n4.5\n5\n", ("x",), [[3], [4.5], [5]]),
        (",0,1\n0,1.5,2\n1,3,1\n2,5,7\n", ("0", "1"), [[1.5, 2], [3, 1], [5, 7]]),
        (",0\n0,1.5\n1,3\n2,5\n", ("0",), [[1.5], [3], [5]]),
        ("40,45,50\n.5,.1,.2\n.3,.4,.6\n", ("40", "45", "50"), [[0.5, 0.1, 0.2], [0.3, 0.4, 0.6]]),
        ("Bill,,Wing\nx,y,x\n1.5,2,3\n4,5,6\n", ("Bill x", "Bill y", "Wing x"), [[1.5, 2, 3], [4, 5, 6]]),
        ("Mass,Bill,\n,x,y\n1.5,2,3\n4,5,6\n", ("Mass", "Bill x", "Bill y"), [[1.5, 2, 3], [4, 5, 6]]),
        ("who,x\nAl,1.5\nTotal Recall,3\nMax,5\nTotal,9.5\n", ("x",), [[1.5], [3], [5]]),
        ("x\n1.5\n2.5\n4\n8\n", ("x",), [[1.5], [2.5], [4], [8]]),
        ("a,b\n1.234,5.678\n2.345,6.789\n", ("a", "b"), [[1.234, 5.678], [2.345, 6.789]]),
    ],
)
def test_headers_and_single_columns(text, columns, values):
    data = load(text)
    assert (data.columns, data.values.tolist()) == (columns, values)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("año °C naïve µg/m³", "cp1252"),
        ("długość", "cp1250"),
        ("вес", "cp1251"),
        ("βάρος", "cp1253"),
        ("ağırlık", "cp1254"),
        ("身長 体重", "cp932"),
        ("长度 宽度", "cp936"),
    ],
)
def test_code_pages_are_detected_and_the_guess_is_noted(name, encoding):
    data = load(f"{name},b\n1.5,2\n3,4\n5,9\n".encode(encoding))
    assert data.columns == (name, "b")
    assert "set encoding" in data.notes[0]


@pytest.mark.parametrize("blank", ["", "NA", "n/a", "NaN", "null", "?", ".", "-", "#N/A", "#DIV/0!"])
def test_rows_with_blanks_are_left_out(blank):
    data = load(CLEAN.replace("954", blank))
    assert data.rows.tolist() == [0, 2, 3, 4]
    assert len(data.table) == 5
    assert "Left out 1 row of 5 with blanks: row 2." in data.notes


def test_errors_of_spreadsheets_in_any_language_are_blanks():
    data = load(CLEAN + "".join(f"1,{word},a\n" for word in ("#¡VALOR!", "#ЗНАЧ!", "#NOM?", "Err:502", "n. a.")))
    assert data.values.tolist() == VALUES
    assert "read as blank" not in " ".join(data.notes)


@pytest.mark.parametrize(("last", "rows"), [("3.888889", 9), ("3.9", 10), ("7.123456", 10)])
def test_a_mean_without_a_label_is_told_by_its_decimals(last, rows):
    assert len(load("x\n3\n1\n4\n1.5\n5\n9\n2\n6\n3.5\n" + last).values) == rows


@pytest.mark.parametrize("word", ["oops", "~5", "9_54", "9 5"])
def test_a_stray_word_is_reported_with_its_row_and_kept_in_the_table(word):
    data = load("Title\n" + CLEAN.replace("954", word))
    assert data.columns == NAMES
    assert f"Column 'wait' has '{word}' in row 2 (line 4 of the file), read as blank." in data.notes
    assert data.table["wait"][1] == word


@pytest.mark.parametrize(("cells", "stray"), [("1 kg|2 kg|500 g|4 kg", "500 g"), ("5%|7%|0.5|9%", "0.5")])
def test_other_units_are_not_taken_at_face_value(cells, stray):
    data = load("x\n" + cells.replace("|", "\n"))
    assert data.rows.tolist() == [0, 1, 3]
    assert any(stray in note for note in data.notes)


def test_an_empty_cell_among_aligned_columns_is_found_by_position():
    text = "    a    b   c\n  1.5    2   3\n         7   4\n  3.5        1\n  4.5    9\n 12.5   19   8\n"
    expected = [[1.5, 2, 3], [np.nan, 7, 4], [3.5, np.nan, 1], [4.5, 9, np.nan], [12.5, 19, 8]]
    np.testing.assert_array_equal(load(text).table, expected)


def test_row_numbers_with_gaps_are_identifiers_and_sorted_measurements_are_not():
    text = "X,y\n" + "".join(f"{n},{n * n}\n" for n in range(1, 30) if n % 7)
    assert load(text).columns == ("y",)


def test_a_code_for_a_missing_value_is_kept_and_pointed_out():
    data = load(CLEAN.replace("3.333", "-999"))
    assert len(data) == 5
    assert "'länge' has '-999' in row 3 (line 4 of the file), far from" in data.notes[-1]
    assert len(load(CLEAN.replace("954", "9999")).notes) == len(load(CLEAN).notes)


def test_what_is_skipped_or_guessed_is_noted():
    assert "line 1 ('Eruptions of 1985')" in load(SAVED["title"]).notes[0]
    assert "'1.079' was read as 1079" in load(SAVED["thousands dots"]).notes[0]
    assert "Line 1 was taken as the header" in load("0,1\n1.5,2\n3,4.5\n").notes[0]
    assert "line 7 ('11.833 15454')" in load(SAVED["bare total"]).notes[0]
    assert "'1,5' was read as two numbers" in load("1,5\n2,25\n3,75\n").notes[0]
    assert "'1.234' was read as 1.234" in load("a\tb\n1.234\t5\n2.345\t7\n").notes[0]
    left_out = "Columns left out: 'birdID' and 'ring' (identifiers); 'seen' (dates)."
    assert load(SAVED["identifiers"]).notes == (left_out,)


def test_the_table_keeps_text_as_text():
    table = parse_table(b'id,land,<b>x</b>,long\n007,NA,1.5,12345678901234567891\n010,"a\nb",2,5\n3,,4,6', "t.csv")
    assert table.frame["id"].tolist() == ["007", "010", "3"]
    assert table.frame["land"].fillna("blank").tolist() == ["NA", "a\nb", "blank"]
    assert table.frame["long"][0] == "12345678901234567891"
    assert table.suggested == ("<b>x</b>",)
    assert table.dataset(["ID"]).values.ravel().tolist() == [7, 10, 3]


def test_an_ambiguous_mark_is_refused_until_settled():
    text = "a;b\n1.234;5\n2.500;7\n3.125;6\n"
    with pytest.raises(InputError, match=r"'1.234' can be 1.234 .* or 1234 .*set decimal"):
        load(text)
    assert load(text, decimal=".").values[0, 0] == 1.234
    assert load(text, decimal=",").values[0, 0] == 1234


def test_options_override_the_guesses():
    text = "7:9\n1:2\n3:5\n4:4\n"
    assert load(text, delimiter=":", header=True).columns == ("7", "9")
    assert load(text, delimiter=":", header=2).values.tolist() == [[3, 5], [4, 4]]
    assert len(load("0,1\n1.5,2\n3,4.5\n", header=False)) == 3
    assert load("šíř\n1\n5\n".encode("cp1250"), encoding="cp1250").columns == ("šíř",)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", {}, "empty"),
        (" \n,,\n", {}, "empty"),
        ("a,b\n", {}, "0 rows"),
        ("a,b\n1.5,2\n", {}, "1 row"),
        ("1.2,3.4,5.1,2.2\n", {}, "give each a row of its own"),
        ("a,b\nu,v\nw,x\nr,s\n", {}, "no usable column"),
        ("a\nx\ny\nz\n", {}, "no usable column"),
        ("a~b\n1~2\n3~4\n5~7\n", {}, "set delimiter"),
        ("id,b\n1,v\n2,x\n3,s\n", {}, "To fit 'id' anyway"),
        ("a,b\n1.5,2\n1.5,2\n", {}, "All rows are alike"),
        (CLEAN.replace("954", "1e999"), {}, "infinite value in row 2 (line 3"),
        (CLEAN.replace("954", "9,54"), {}, "Line 3 has 4 cells"),
        ("a,b\n1,5,2,5\n3,5,4,1\n1,2,3,3\n", {"delimiter": ","}, "Line 2 has 4 cells"),
        (CLEAN.replace(",b", ',"b', 1), {}, "Line 3 opens a quotation"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n2 2 5\n", {}, "Line 3 has 2 cells"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "neither text nor a workbook"),
        (CLEAN + "\nc,d,e\n1,2,3\n", {}, "Another table seems to start at line 8"),
        ("a;b\n1,234;5\n950;7\n3,125;6\n", {}, "set decimal"),
        ("a\tb\n2.500\t5\n25\t7\n3.125\t6\n", {}, "set decimal"),
        ("   a   b\n 1.5   2\n    7\n 3.5   4\n", {}, "Line 3 has 1 cell"),
        (b"\x1f\x8b\x08\0", {}, "compressed"),
        (CLEAN, {"encoding": "punycode"}, "no encoding"),
        ("<html><table>", {}, "holds HTML"),
        (CLEAN, {"columns": ["wiat"]}, "no column 'wiat'"),
        (CLEAN, {"kinds": {"kind": "log"}}, "numbers are needed, but it has 'a' in row 1"),
        (CLEAN, {"encoding": "klingon"}, "no encoding"),
        (CLEAN, {"encoding": "ascii"}, "not valid ascii"),
        (CLEAN, {"delimiter": "ab"}, "delimiter must"),
        (CLEAN, {"decimal": ";"}, "decimal must"),
        (CLEAN, {"header": 0}, "header must"),
        (CLEAN, {"sheet": "a"}, "no sheets"),
    ],
)
def test_bad_files_get_their_cause(text, options, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load(text, **options)


def test_paths(tmp_path):
    path = tmp_path / "Geyser.CSV"
    with pytest.raises(InputError, match=r"Cannot read .*Geyser"):
        read(path)
    with pytest.raises(InputError, match="Cannot read"):
        read(tmp_path)
    path.write_text(CLEAN, encoding="utf-8")
    assert read(str(path)).name == "Geyser.CSV"


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_TABLE_COLUMNS", "MAX_CELLS"])
def test_limits(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="limit"):
        load(CLEAN)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.integers(0, 2**32 - 1),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", "."), (" ", ",")]),
    st.integers(1, 4),
    st.integers(-9, 9),
)
def test_numbers_come_back_exactly(seed, marks, q, power):
    delimiter, decimal = marks
    values = np.random.default_rng(seed).normal(size=(6, q)) * 10.0**power
    rows = [list("abcd"[:q]), *([repr(x).replace(".", decimal) for x in row] for row in values.tolist())]
    assert load("\n".join(map(delimiter.join, rows))).values.tolist() == values.tolist()


PIECES = [
    *'\n\n\n,,;\t "#-.%()019ayn\0²',
    "1.5",
    "1,234",
    "NA",
    "inf",
    "1e308",
    "Total",
    "id",
    "sep=",
    "\n1,2",
    *["2020", "SD", "+", "x", " p", "```\n", "// ", "class", "Don't know", "〃", "@attribute a real\n", "@data\n"],
]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join) | st.binary(max_size=40))
def test_any_content_gives_data_or_an_input_error(content):
    try:
        data = load(content)
    except InputError:
        return
    assert data.values.shape == (len(data.rows), len(data.columns))
    assert data.binary or np.isfinite(data.values).all()
