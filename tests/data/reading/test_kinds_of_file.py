"""Files as other programs and people write them. Each is also tried with semicolons, with tabs and as a sheet."""

import csv
import io
import re

import numpy as np
import pytest

from repmix.data import as_dataset, csv_text, new_rows, read
from repmix.errors import InputError
from tests.data.reading.test_files import load
from tests.data.reading.test_workbook import xlsx

A, B = [10.5, 17.5, 13.25, 16.5, 12.75, 19.5], [0.2, 5.2, 10.2, 7.2, 12.2, 4.2]
VALUES = [list(pair) for pair in zip(A, B, strict=True)]
WHO = ["Ann", "Bob", "Cy", "Di", "Ed", "Flo"]
YES = [[0, 1, 1], [0, 0, 0], [1, 1, 1], [0, 0, 1], [1, 0, 0], [1, 1, 0], [0, 1, 0], [1, 0, 1]]


def body(row="P{n},{a},{b}"):
    return "".join(row.format(n=n, a=a, b=b, who=WHO[n - 1]) + "\n" for n, (a, b) in enumerate(VALUES, 1))


def items(no, yes, label="p{n},"):
    return "".join(label.format(n=n) + ",".join((no, yes)[x] for x in row) + "\n" for n, row in enumerate(YES))


def saved(text, way):
    if way == "commas":
        return text
    rows = list(csv.reader(io.StringIO(text)))
    if way == "semicolons":
        rows = [[re.sub(r"(?<=\d)\.(?=\d)", ",", cell) for cell in row] for row in rows]
    csv.writer(out := io.StringIO(), delimiter=";" if way == "semicolons" else "\t").writerows(rows)
    return out.getvalue()


WAYS = pytest.mark.parametrize("way", ["commas", "semicolons", "tabs"])
IMPORT_IDS = ",".join(f'"{{""ImportId"":""QID{n}""}}"' for n in range(3))
YEARS = ("2020", "2021")
#: The text, the names of the two columns, and how many rows of the table lack their numbers.
MEASURED = {
    "Qualtrics": (
        f"ResponseId,Q1,Q2\nResponse ID,Age,Your pay\n{IMPORT_IDS}\n" + body("R_{who},{a},{b}"),
        ("Q1", "Q2"),
        0,
    ),
    "old Qualtrics": ("V1,Q1,Q2\nResponseID,How old are you?,What do you earn?\n" + body(), ("Q1", "Q2"), 0),
    "questions above codes": ("Who are you?,How old are you?,What do you earn?\nid,q1,q2\n" + body(), ("q1", "q2"), 0),
    "only questions": ("Who?,How old?,How far?\n" + body(), ("How old?", "How far?"), 0),
    "types": ("a,b\nfloat,double\n" + body("{a},{b}"), ("a", "b"), 0),
    "logger": ("TOA5,CR1000,1234\nTIME,a,b\nTS,degC,NTU\n,Avg,Smp\n" + body("2024-01-0{n},{a},{b}"), ("a", "b"), 0),
    "made-up names": ("Column1,Column2,Column3\nwho,a,b\n" + body(), ("a", "b"), 0),
    "settings": ("Station,Kew\nHeight,12\nday,a,b\n" + body(), ("a", "b"), 0),
    "World Bank": (
        '"Data Source","WDI",\n\n"Last Updated Date","2024-01-05",\n\n'
        '"Country","Indicator","2018","2019","2020","2021",\n'
        + '"Aruba","Rate","","","","",\n'
        + body('"{who}","Rate","","","{a}","{b}",')
        + '"Yemen, Rep. of","Rate","","","","",\n',
        YEARS,
        2,
    ),
    "DataBank": (
        "Country,2020 [YR2020],2021 [YR2021]\nAruba,..,..\n"
        + body("{who},{a},{b}")
        + ",,\n,,\nData from database: World Development Indicators,,\nLast Updated: 01/05/2024,,\n",
        ("2020 [YR2020]", "2021 [YR2021]"),
        1,
    ),
    "years, and words below": ("name,2020,2021\n" + body().replace("P4", "P0,closed,shut\nP4"), YEARS, 1),
    "years, and words first": ("name,2020,2021\nZoe,secret,secret\n" + body("{who},{a},{b}"), YEARS, 1),
    "years, and odd words first": ("name,2020,2021\nZoe,moved,merged\n" + body("{who},{a},{b}"), YEARS, 1),
    "flagged years": ("name,2020,2021*\n" + body("{who},{a},{b}"), ("2020", "2021*"), 0),
    "judges": ("name,1,2\n" + body("{who},{a},{b}"), ("1", "2"), 0),
    "first row under a limit, no header": ("Zoe,<5,<1\n" + body("{who},{a},{b}"), ("x2", "x3"), 1),
    "years falling": ("name,2021,2020\n" + body("{who},{a},{b}"), YEARS[::-1], 0),
    "years apart": ("Census\n\nname,1991,2004\n" + body("{who},{a},{b}"), ("1991", "2004"), 0),
    "years alone": ("2020,2021\n" + body("{a},{b}"), YEARS, 0),
    "years by a corner": (",2020,2021\n" + body("{who},{a},{b}"), YEARS, 0),
    "months": ("name,2020-01,2020-02\n" + body(), ("2020-01", "2020-02"), 0),
    "doses": ("sample,10,50\n" + body(), ("10", "50"), 0),
    "age bands": ("region,<18,>=18\n" + body("{who},{a},{b}"), ("<18", ">=18"), 0),
    "counts of the absent": ("school,absent,sick\n" + body("{who},{a},{b}"), ("absent", "sick"), 0),
    **{
        f"first row {first}": (f"Name,a,b\n{first}\n" + body("{who},{a},{b}"), ("a", "b"), 1)
        for first in ("Zoe,ill,away", "Zoe,retired,moved", "Zoe,<0.5,<1", "Zoe,n.d.,BDL", "Zoe,err,err", "Zoe,,x")
    },
    "first row, no labels": ("a,b\n<0.5,<1\n" + body("{a},{b}"), ("a", "b"), 1),
    "first row, no header": ("P0,absent,absent\n" + body(), ("x2", "x3"), 1),
    "first cell, no header": ("oops,3.5\n" + body("{a},{b}"), ("x1", "x2"), 1),
    "last row absent": ("name,a,b\n" + body() + "P7,absent,absent\n", ("a", "b"), 1),
    "refusals": ("a,b\n" + body("{a},{b}") + "Refused,1.5\n2.5,Don't know\n" * 2, ("a", "b"), 4),
    **{
        f"flag {flag}": ("geo,a,b\n" + body("G{n},{a},{b}").replace(".2\n", f".2{flag}\n", 4), ("a", "b"), 0)
        for flag in (" p", " bep", " s", "e", "*", "**", " (p)", "[1]", " [a]", "†", " E", "E", "ʳ")
    },
    "all flagged": ("geo,a,b\nG0,: c,: \n" + body("G{n},{a} e,{b} p") + "G7,(D),[x]\n", ("a", "b"), 2),
    **{
        f"comments {mark}": (
            f"{mark} run 2, at noon\n{mark}more\na,b\n"
            + body("{a},{b}").replace("16.5", f"{mark} 3 lost\n16.5")
            + f"{mark} end\n",
            ("a", "b"),
            0,
        )
        for mark in ("#", "##", "%", "//", "!", "--", "*")
    },
    "labels like comments": (
        "what,a,b\n" + body().replace("P1", "% fat").replace("P3", "*Smith").replace("P6", "#6"),
        ("a", "b"),
        0,
    ),
    "names like comments": ("% fat,%water\n" + body("{a},{b}"), ("% fat", "%water"), 0),
    **{
        f"last row {name}": ("who,a,b\n" + body().replace("P6", name), ("a", "b"), 0)
        for name in ("SD", "SE", "Sum", "Total", "Standard", "St", "Median", "Max", "N", "Average")
    },
    "Sweden and Sudan": ("who,a,b\n" + body().replace("P5", "SE").replace("P6", "SD"), ("a", "b"), 0),
    "a real SD": ("who,a,b\n" + body() + "SD,3.38,4.32\n", ("a", "b"), 0),
    "South Dakota and a total": ("who,a,b\n" + body().replace("P6", "SD") + "Total,90,39.2\n", ("a", "b"), 0),
    "a total of rates": ("who,a,b\n" + body() + "Total,15.4,6.1\n", ("a", "b"), 0),
}


@WAYS
@pytest.mark.parametrize("case", MEASURED)
def test_measurements(case, way):
    text, columns, incomplete = MEASURED[case]
    data = load(saved(text, way))
    data = data.without_kinds() if any(coding.has_limits for coding in data.codings) else data
    assert (data.columns, data.values.tolist(), len(data.table)) == (columns, VALUES, len(VALUES) + incomplete)


QUESTIONS = "Who are you?,Do you cycle?,Do you drive?,Do you sail?"
ITEMS = {
    "Qualtrics": f'who,a,b,c\n{QUESTIONS}\n"{{""ImportId"":""id""}}",{IMPORT_IDS}\n' + items("No", "Yes"),
    "short labels below": "who,a,b,c\nPerson,Bike,Car,Boat\n" + items("No", "Yes"),
    "SurveyMonkey": "who,a,b,c\n,Response,Response,Response\n" + items("No", "Yes"),
    "title": "Transport\n\nwho,a,b,c\n" + items("", "x"),
    "check boxes": "who,a,b,c\n" + "".join(f"p{n},{'a' * a},{'b' * b},{'c' * c}\n" for n, (a, b, c) in enumerate(YES)),
    **{
        f"{no} and {yes}{', bare' * (not label)}": ("who," if label else "") + "a,b,c\n" + items(no, yes, label)
        for no, yes in [
            *[("", mark) for mark in ("x", "X", "✓", "✔️", "yes", "1", "*")],
            *[("-", "+"), ("−", "+"), ("'-", "'+"), ("✗", "✓"), ("–", "x"), ("x", "✓"), ("NA", "x"), ("☐", "☑")],
            ("Unchecked", "Checked"),
        ]
        for label in ("p{n},", "")
    },
}


@WAYS
@pytest.mark.parametrize("case", ITEMS)
def test_items(case, way):
    data = load(saved(ITEMS[case], way))
    assert (data.columns, data.values.tolist()) == (("a", "b", "c"), YES)
    assert new_rows(data, data.table).tolist() == new_rows(data, data.values).tolist() == YES
    assert as_dataset(data.table).values.tolist() == YES


@pytest.mark.parametrize("case", ["Qualtrics", "World Bank", "years, and words below", "flag  p", "last row SD"])
def test_the_same_in_a_workbook(case):
    text, columns, _ = MEASURED[case]
    rows = [
        [float(cell) if re.fullmatch(r"[\d.]+", cell) else cell for cell in row]
        for row in csv.reader(io.StringIO(text))
    ]
    data = load(xlsx({"S": rows}))
    assert (data.columns, data.values.tolist()) == (columns, VALUES)


def test_a_first_row_of_minus_signs_is_no_rule():
    assert load("a,b\n-,-\n+,-\n-,+\n+,+\n").values.tolist() == [[0, 0], [1, 0], [0, 1], [1, 1]]


@pytest.mark.parametrize("pair", [("No", "Yes"), ("0", "1"), ("nein", "ja")])
@pytest.mark.parametrize("word", ["Don't know", "DON’T KNOW", "Prefer not to say", "Refused", "Not sure", "weiß nicht"])
def test_no_answer_is_a_blank_however_often_it_is_given(pair, word):
    data = load("a,b,c\n" + f"{word},{word},{pair[1]}\n" * 9 + items(*pair, label=""))
    np.testing.assert_array_equal(data.values, [[np.nan, np.nan, 1]] * 9 + YES)
    assert f"In 'a' and 'b', answers of '{word}' count as blanks (18 cells)." in data.notes
    np.testing.assert_array_equal(new_rows(data, data.table), data.values)


@pytest.mark.parametrize("cells", ["1.5M|2.5|900|4", "1.5 k|2.5|900|4", "12 B|3|4|5", "3.5 W|2.5|9.5|4"])
def test_a_letter_that_changes_a_number_is_no_flag(cells):
    data = load("a,b\n" + "".join(f"{cell},{n}.5\n" for n, cell in enumerate(cells.split("|"))))
    assert data.rows.tolist() == [1, 2, 3]


def test_flags_are_noted_and_kept_in_the_table():
    data = load("freq,unit,geo\\TIME_PERIOD\t2020 \t2021 \n" + body("A,PC,G{n}\t{a} \t{b} p"))
    assert (data.columns, data.values.tolist(), data.table["2021"][0]) == (YEARS, VALUES, "0.2 p")
    assert "Numbers in '2021' are flagged with 'p'" in data.notes[-1]
    assert as_dataset(data, ["2021"]).values.ravel().tolist() == B


@pytest.mark.parametrize("delimiter", ["\t", ",", ";", " ", "  "])
@pytest.mark.parametrize("mark", ['"', "''", "〃", "ditto", "”"])
def test_ditto_marks_repeat_the_cell_above(mark, delimiter):
    text = "site,a,b\nNorth,1.5,2.5\n@,1.7,@\n@,@,2.9\nSouth,8.5,9.5\n@,8.1,9.9\n"
    data = load(text.replace("@", mark).replace(",", delimiter))
    assert data.values.tolist() == [[1.5, 2.5], [1.7, 2.5], [1.7, 2.9], [8.5, 9.5], [8.1, 9.9]]
    assert data.table["site"].tolist() == ["North"] * 3 + ["South"] * 2
    assert "ditto mark" in data.notes[0]


@pytest.mark.parametrize("cell", ['","', '"\nsee me"', '"see me\n"', '",see me,"', '"\n"', '"a, ""b"", c"'])
def test_real_quotations_are_no_ditto_marks(cell):
    data = load(f"a,b,remark\n1.5,2,{cell}\n2.5,3,fine\n4.5,9,{cell}\n5.5,1,good\n")
    assert data.values.tolist() == [[1.5, 2], [2.5, 3], [4.5, 9], [5.5, 1]]
    assert "ditto" not in " ".join(data.notes)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{mark} my data\n{mark} a b\n" + body("{a} {b}")
            for mark in ("%", "#", "//", "!", ";", "%%", "--", "*", "'", "@")
        ),
        *(f"{mark} a longer remark, of 2 lines\n" * 120 + "a b\n" + body("{a} {b}") for mark in "%!;"),
        *("a b\n" + body("{a} {b}").replace("16.5", f"{mark} 9.5 9.5\n16.5") for mark in ("%", "#", "//")),
        "% a,b\n% (cm),(g)\n" + body("{a},{b}"),
        "// a;b\n" + body("{a};{b}"),
        "a b\n" + body("{a} {b}").replace("\n", "  # fine, I think\n", 2),
        "a,b\n" + body("{a},{b}").replace("\n", " # fine\n", 4),
        "/* DATA:\nCitation:\tSmith\tand\tco\n" + "Size:\t12\n" * 20 + "*/\na\tb\n" + body("{a}\t{b}"),
        "---\nname: mine\nfields: a, b\n---\na,b\n" + body("{a},{b}"),
        "Here it is, at last:\n\n```csv\na,b\n" + body("{a},{b}") + "```\n\nThat makes 6, or so.\n",
        "```\n| a | b |\n|--:|--:|\n" + body("| {a} | {b} |") + "```",
    ],
)
def test_comments_and_fences(text):
    data = load(text)
    assert (data.columns, data.values.tolist(), len(data.table)) == (("a", "b"), VALUES, 6)


@pytest.mark.parametrize("fence", ["```", "```csv", "~~~", "``` text"])
@pytest.mark.parametrize("name", ["body mass", "mass", ""])
def test_a_lone_column_in_a_fence(fence, name):
    data = load(f"{fence}\n{name}\n" + body("{a}") + fence[:3] + "\n")
    assert (data.columns, data.values.ravel().tolist(), len(data.table)) == ((name or "x1",), A, 6)


ARFF = """% Birds, 2024
@RELATION 'my birds'
@ATTRIBUTE 'bill length' REAL
@attribute\tmass\tinteger
@attribute remark string
@attribute size {small, 'very, large'}
@attribute pen {1,2,3}
@DATA
"""


def test_arff():
    rows = "1.5,863327,'it\\'s, 5%',small,1\n% lost\n?,2,?,small,2\n"
    rows += "2.5, 470268, \"b\", 'very, large', 3 % odd\n{0 4.5, 4 2}\n"
    data = load(ARFF + rows)
    assert (data.columns, data.values.tolist()) == (("bill length", "mass"), [[1.5, 863327], [2.5, 470268], [4.5, 0]])
    assert data.table["remark"][0] == "it's, 5%"
    assert data.table["size"].cat.categories.tolist() == ["small", "very, large"]
    assert "'pen' (codes for categories)" in data.notes[0]
    assert load(ARFF + rows, ["pen"]).values.ravel().tolist() == [1, 2, 3, 2]
    with pytest.raises(InputError, match="Line 9 has 2 values where the ARFF file declares 5 attributes"):
        load(ARFF + "1,2\n")


def beside_a_measurement(name, values, **options):
    return load(f"{name},other\n" + "".join(f"{v},{n * 7 % 11}.5\n" for n, v in enumerate(values)), **options)


COUNTS = [245, 1498, 2746, 4435, 7715, 2130]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, COUNTS) for name in ("cases", "Patients", "samples", "participants", "visits_per_id", "id_count")),
        *((name, [103, 98, 110, 121, 95, 87]) for name in ("index", "NO", "minutes_on_phone", "phone")),
        *((name, [33534, 58004, 35038, 52898]) for name in ("miles_per_year", "salary_year", "sales to date")),
        ("hours_per_year", [1650, 1800, 2080, 1720]),
        *((name, range(150, 165)) for name in ("height", "cm", "pulse")),
        ("height", range(101, 210)),
        ("age", range(1, 15)),
        ("score", ["08", "12", "15", "09"]),
        ("target", [100, 250, 100, 300, 250, 100]),
        ("class_size", [1, 2, 3, 1, 2, 3]),
        ("certainty", [0.5, 0.75, 0.25, 1]),
    ],
)
def test_a_measurement_is_fitted_whatever_its_name_or_order(name, values):
    assert beside_a_measurement(name, values).columns == (name, "other")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, COUNTS) for name in ("patient", "PatientID", "case_no", "score_id", "zip")),
        *((name, [3, 1, 2, 5, 4]) for name in ("index", "subjects", "No.")),
        *(("plot", range(start, start + 12)) for start in (0, 1, 101, 5000)),
        ("plot", range(345, 500)),
        ("birth_year", [1950, 1980, 1975]),
        ("date", [45000, 45100, 45050]),
    ],
)
def test_identifiers_and_dates_are_left_out_and_can_be_put_back(name, values):
    data = beside_a_measurement(name, values)
    assert (data.columns, name in data.notes[0]) == (("other",), True)
    assert beside_a_measurement(name, values, include=[name]).columns == (name, "other")


def test_totals_can_be_put_back():
    text = "who,a,b\n" + body() + "Total,90,39.2\n"
    assert "set keep_totals" in load(text).notes[0]
    data = load(text, keep_totals=True)
    assert (len(data), data.read_options) == (7, {"keep_totals": True})


@pytest.mark.parametrize("name", ["class", "Label", "TARGET", "truth", "true_label", "ground truth", "cluster"])
@pytest.mark.parametrize("codes", [[0, 1, 2], [1, 2], [-1, 1], [2, 4]])
def test_a_column_of_codes_is_taken_as_the_known_groups(name, codes):
    data = beside_a_measurement(name, codes * 3)
    assert (data.columns, data.label_column) == (("other",), name)
    assert f"Column '{name}' is taken as the known groups" in data.notes[-1]
    put_back = beside_a_measurement(name, codes * 3, include=name)
    assert (put_back.columns, put_back.label_column) == ((name, "other"), None)


def test_known_groups_never_displace_the_items_or_stand_in_for_data():
    text = "a,b,c,party\n" + "".join(f"{row},{n % 3}\n" for n, row in enumerate(items("n", "y", "").split()))
    for data in (load(text, labels="Party"), load(text.replace("party", "truth"))):
        assert (data.values.tolist(), data.label_column) == (YES, data.table.columns[-1])
        assert "(known groups)" in data.notes[0]
    with pytest.raises(InputError, match=r"no usable column, only 'who' \(text\); 'g' \(known groups\)"):
        load("who,g\n" + body("{who},{n}"), labels="g")
    assert "also fitted" in load(text, ["party"], labels="party").notes[-1]


@pytest.mark.parametrize("text", ["a,b\n" + body("{a},{b}"), "a,b,c\n" + items("0", "1", "")])
def test_an_export_is_read_without_the_results_in_it(text):
    first = load(text)
    n = len(first)
    results = {"cluster": np.arange(n) % 2, "certainty": np.linspace(0.6, 1, n), "used": True}
    table = first.table.assign(**results, **{f"{name} (2)": cells for name, cells in results.items()})
    for again in (load(csv_text(table)), read(table)):
        assert (again.columns, again.label_column) == (first.columns, None)
        assert "(results of an earlier clustering)" in again.notes[0]


def test_a_word_in_the_first_row_of_a_lone_measurement_is_no_name():
    data = load("Name,Score\nZoe,Missed\n" + body("{who},{a}"))
    assert (data.columns, data.values.ravel().tolist(), len(data.table)) == (("Score",), A, 7)


def test_ditto_marks_in_rows_of_uneven_length_are_refused():
    with pytest.raises(InputError, match="Line 3 opens a quotation"):
        load('site,a,b\nN,1.5,2.5\n",1.7\n",1.2,2.9\nS,8.5,9.5\n')
