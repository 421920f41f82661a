"""Titles, the field's other formats, and files that are not one real model."""

import gzip
import io
import zipfile

import numpy as np
import pyshtools
import pytest

import slsht
from oracle import error
from test_files import ROWS, expected, table

CILM = np.zeros((2, 5, 5))
for l, m, c, s in ROWS:
    CILM[:, l, m] = c, s
NUMBERED = [(*row, at) for at, row in enumerate(ROWS)]
SIGNED = [row for l, m, c, s in ROWS for row in ([(l, m, c), (l, -m, s)] if m else [(l, m, c)])]
LETTERED = [("gh"[m < 0], l, abs(m), value) for l, m, value in SIGNED]
# Every g comes before every h.
JUPITER = [(at + 1, value, letter, l, m) for at, (letter, l, m, value) in enumerate(sorted(LETTERED))]
GRCOF2 = table("GRCOF2 {:4} {:4} {:.11E} {:.11E} 0.1D-11 0.1D-11 20020404.0000 20020501.0000 ynnn")
YAML = """header:
  dimensions:
    degree                : 4
    order                 : 4
  non-standard_attributes:
    normalization         : fully normalized
    earth_gravity_param   :
      units               : m3/s2
      value               : 3.9860044150e+14
    mean_equator_radius   :
      value               : 6.3781363000e+06
# End of YAML header
"""
COMMENTS = ["", "from SLR", "2020 solution", "fixed, as in 2008 and 1996 and so on", "(a gfc row)"]
SHC = "# a model\n 0 4 1 1 1\n 2015.0\n" + table("{} {} {}", SIGNED)
COF = "  2020.0   WMM-2020   12/10/2019\n" + table("{} {} {} {} 6.7 0.0") + ("9" * 48 + "\n") * 2
BSHC = np.array([0, 4, *(row[2] for row in ROWS), *(row[3] for row in ROWS)], "<f8").tobytes()


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


READ = {
    "pandas": ",l,m,C,S\n" + table("{4},{0},{1},{2},{3}", NUMBERED),
    "pandas, saved twice": ",Unnamed: 0,l,m,C,S\n" + table("{4},{4},{0},{1},{2},{3}", NUMBERED),
    "pandas in print": "    l  m  C  S\n" + table("{4} {0} {1} {2} {3}", NUMBERED),
    "R's write.csv": '"","n","m","Cnm","Snm"\n' + table('"{4}",{0},{1},{2},{3}', NUMBERED),
    "R's write.table": '"deg" "ord" "cos" "sin"\n' + table('"{4}" {0} {1} {2} {3}', NUMBERED),
    "another order": "S;C;Order;Degree\n" + table("{3};{2};{1};{0}"),
    "order before degree, in a comment": "# a model\n# columns: m l C(l,m) S(l,m)\n\n" + table("{1} {0} {2} {3}"),
    "errors between": "l\tm\tC\tsigma C\tS\tsigma S\n" + table("{}\t{}\t{}\t0.1\t{}\t0.1"),
    "errors between, in two words": "% L M C sigma C S sigma S\n" + table("{} {} {} 0.1 {} 0.1"),
    "units": "n m h [nT] g [nT]\n" + table("{0} {1} {3} {2}"),
    "a column of names": "model,l,m,C,S\n" + table("mine,{},{},{},{}"),
    "untitled errors after the titled columns": "l m C S\n" + table("{} {} {} {} 0.1 0.1"),
    "a sentence above": "# S follows C for each order and degree\n" + table(),
    "rounding in S at order 0": table().replace(" 0.000000e+00\n", " 1e-19\n"),
    "S at -m": table("{}, {}, {}", SIGNED),
    "S at -m, rising": "l m value\n" + table("{} {} {}", sorted(SIGNED)),
    "g and h": table("{} {} {} {}", LETTERED),
    "g and h of one epoch": "g/h n m 2020.0\n" + table("{} {} {} {}", LETTERED),
    "numbered, with resolutions": table("{} {} 1.00 {} {} {}", JUPITER),
    "numbered, with resolutions in brackets": "JRM33, in nT\n" + table("{:4} {:12} (0.98) {}{:2}{:2}", JUPITER),
    "numbered, with no resolution": table("{} {} {} {} {}", JUPITER),
    "numbered, with the value last": table("{0},{2},{3},{4},{1}", JUPITER),
    "the value first": table("{1} {2} {3} {4}", JUPITER),
    "words after ICGEM's rows": "end_of_head\n"
    + "".join(table("gfc {} {} {} {} " + COMMENTS[at % 5], [row]) for at, row in enumerate(ROWS)),
    "GRCOF2": "EARTH 0.39D+15 0.63D+07\nSHM 4 4 1.00 fully normalized\n"
    + GRCOF2
    + "GRDOTA 2 0 1.0 0.0 0.0 0.0 19970101\n",
    "GRACE": YAML + GRCOF2,
    "bshc": BSHC,
    "bshc in gzip": gzip.compress(BSHC),
    "zip": zipped({"a/": "", "a/README.txt": "1 1 1 1", "__MACOSX/a/._model": "\0", "a/model.txt": table()}),
    "bshc in a zip": zipped({"model.bshc": BSHC}),
}
REFUSED = {
    "first column counts the rows.*index l m C S": table("{4} {0} {1} {2} {3}", NUMBERED),
    "S is 0 at order 0.*sigma_C": table("{} {} {} 1e-9 {} 1e-9"),
    'not understood.*"0 0 x 0.48".*line 1': table("{0} {1} x {2}"),
    'not understood.*Line 2 is "C0_0 = 0.48"': "a model\n" + table("C{0}_{1} = {2}"),
    'not understood: line 1, "1 0.48 0.48 g 0 0", has 2 columns': table("{0} {1} {1} {2} {3} {4}", JUPITER),
    "line 3 has 9 columns": "end_of_head\ngfc 1 1 1 1\ngfc 2 1 1 1 gfc 2 2 1 1\n",
    'has the order "1".*titles': table("{1} {0} {2} {3}"),
    "no S": table("{} {} {}"),
    'line 1 looks like a row, but has "n/a"': "n/a" + table("{}, {}, {}", SIGNED)[1:],
    "real and an imaginary part: complex alm": "# l m Re(alm) Im(alm)\n" + table(),
    "titles a real and an imaginary": "index real imag\n1 5.0 0.0\n3 2.0 0.0\n4 3.0 4.0\n",
    "as its C; complex alm": table("{}, {}, ({}+0j), ({}+0j)"),
    "second is no error": "0 0 5 0\n1 -1 -3 4\n1 0 2 0\n1 1 3 4\n",
    "declares 2 epochs": "0 4 2 2 1\n2015.0 2020.0\n" + table("{0} {1} {2} {2}", SIGNED),
    "same coefficients.*epochs": "g/h n m 2015.0 2020.0\n" + table("{0} {1} {2} {3} {3}", LETTERED),
    "titles several columns": "l,m,C_2010,S_2010,C_2011,S_2011\n" + table("{0},{1},{2},{3},{2},{3}"),
    "no titles.*epochs": table("{0} {1} {2} {3} {3}", LETTERED),
    "duplicate.*intervals": "end_of_head\n" + "gfct 0 0 1 0 0 0 19500101 20020815\n" * 2,
    "holds for an interval": GRCOF2 + "G_BIAS 5 0 1.0 0.0 0.0 0.0 19850109 19860101\n",
    "FITS.*healpy": b"SIMPLE  =                    T" + b" " * 3000,
    "is a FITS": gzip.compress(b"SIMPLE  =                    T"),
    "cut off after line 23": table("{} {} {}", SIGNED[:-2]),
    "declares degree 4": YAML + GRCOF2[: GRCOF2.index("GRCOF2    4")],
    "bshc of degree 4 that is cut off": BSHC[:-3],
    "goes on past": BSHC + BSHC,
    'zip of 2 files.*"a", "b"': zipped({"a": table(), "b": table()}),
    "zip that is damaged": zipped({"a": table()})[:-30],
    "zip inside another": zipped({"a.zip": zipped({"a": table()})}),
    "longer than 65536": zipped({"a": "1" * 10_000_000}),
    'degree "40000"': zipped({"a": "40000 0 1.0 0.0\n"}),
}


@pytest.mark.parametrize("name", READ)
def test_each_form_gives_the_same_model(save, name):
    assert error(slsht.read_coefficients(save(READ[name]), 1, 1), expected()) < 1e-15


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_not_one_real_model_is_refused_by_name(save, message):
    with pytest.raises(slsht.Error, match=message) as refusal:
        slsht.read_coefficients(save(REFUSED[message]), 1, 1, 4)
    assert refusal.value.status == slsht.ERROR_FORMAT


@pytest.mark.parametrize(("content", "kind"), [(SHC, "FORMAT_SHC"), (COF, "FORMAT_COF")])
def test_magnetic_models_declare_schmidts_normalization(save, content, kind):
    header = slsht.read_header(path := save(content))
    assert header[:3] == (getattr(slsht, kind), 4, slsht.NORMALIZATION_SCHMIDT) and header.values[-1] in (2015, 2020)
    degrees = np.floor(np.sqrt(np.arange(25)))
    assert error(slsht.read_coefficients(path, 2, 1), expected() / np.sqrt(2 * degrees + 1)) < 1e-15
    with pytest.raises(slsht.Error, match="Schmidt"):
        slsht.read_coefficients(path, 1, 1)


def test_jupiters_letters_run_into_degrees_and_orders_of_two_digits(save, rng):
    cilm = np.tril(rng.normal(size=(2, 13, 13)) * 1e4).round(1)
    cilm[:, 0], cilm[1, :, 0] = 0, 0
    places = [(part, l, m) for part in (0, 1) for l in range(1, 13) for m in range(part, l + 1)]
    rows = [(at + 1, cilm[part, l, m], "gh"[part], l, m) for at, (part, l, m) in enumerate(places)]
    got = slsht.read_coefficients(save(table("{:4}{:12.1f} (1.00) {}{:2}{:2}", rows)), 2, 1)
    assert error(got, slsht.from_cilm(cilm, 2, 1)) < 1e-15


def test_graces_header_gives_the_radius_and_gm(save):
    header = slsht.read_header(save(READ["GRACE"]))
    assert (*header[:3], *header.values) == (slsht.FORMAT_GRCOF2, 4, 1, 6378136.3, 3.986004415e14)


def test_what_pyshtools_writes_is_read(tmp_path):
    pyshtools.shio.write_dov(str(tmp_path / "a"), CILM)
    pyshtools.shio.write_dov(str(tmp_path / "b"), CILM, errors=abs(CILM) / 7, header="3396.5, 4.2e13")
    pyshtools.shio.write_bshc(str(tmp_path / "c"), CILM)
    for name in "abc":
        assert error(slsht.read_coefficients(tmp_path / name, 1, 1), expected()) < 1e-15
