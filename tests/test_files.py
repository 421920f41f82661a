"""Coefficient files, as they are really saved."""

import gzip

import numpy as np
import pyshtools
import pytest

import oracle
import slsht
from oracle import error

ROWS = [(l, m, (-1) ** l * (0.48 + l + m / 8), (m > 0) * (l - m / 4) / 16) for l in range(5) for m in range(l + 1)]
NAMES = {1: "4pi", 2: "schmidt", 3: "unnorm", 4: "ortho"}


def table(form="{} {} {:.6e} {:.6e}", rows=ROWS, end="\n"):
    return "".join(form.format(*row) + end for row in rows)


def expected(rows=ROWS):
    f = np.zeros(25, complex)
    for l, m, c, s in rows:
        value = np.sqrt(2 * np.pi) * (c - 1j * s) if m else np.sqrt(4 * np.pi) * c
        f[l * l + l + m], f[l * l + l - m] = (-1) ** m * value, np.conj(value)
    return f


SHADR = " 3.396E+03, 4.28E+04, 2.38E+03,    4,    4,    1, 0.0E+00, 0.0E+00\r\n" + table(
    "{:5},{:5},{:.16E},{:.16E}, 1.0E-11, 1.0E-11  ", end="\r\n"
)
HEAD = "The radius of this model\n1 2 3 4\nradius 6.378d6\n"
HEAD += "earth_gravity_constant 3.986E+14\nmax_degree 4\nnorm fully_normalized\nend_of_head ===\n"
ICGEM = HEAD + table("gfc {} {} {:.6e} {:.6e} 0.0 0.0").replace(
    "gfc 2 0 2.480000e+00 0.000000e+00 0.0 0.0", "gfct 2 0 2.48 0 0 0 20041001\ndot 2 0 9 0 0 0\nacos 2 0 9 0 0 0 1.0"
)
SAME = {
    "plain": table(),
    "titles": "Model 2016, to degree 4\n\n# l m C S\n! more\n" + table() + "\n   \nEnd of file\n\x1a",
    "numeric header": "title\n 3390.0 1998.0 1998.0 1999.6493\n4\n" + table(),
    "integer header": "3396000 42828372854187 4 4\n" + table(),
    "comments among rows": table("{} {} {:.6e} {:.6e} # note\n% again\n"),
    "CRLF": table(end="\r\n"),
    "CR": table(end="\r"),
    "no last newline": table().rstrip(),
    "byte-order mark": table().encode("utf-8-sig"),
    "UTF-16": ("é\n" + table()).encode("utf-16"),
    "UTF-16 with no mark": table().encode("utf-16-be"),
    "Latin-1": ("modèle à 4°\n" + table()).encode("latin-1"),
    "commas": "l,m,C,S\n" + table("{},{},{},{},"),
    "quotes": table('"{}","{}","{}","{}"'),
    "tabs": table("{}\t{}\t{}\t{}"),
    "semicolons and decimal commas": table("{};{};{};{}").replace(".", ","),
    "D exponents": table().replace("e", "D"),
    "three-digit exponents": table().replace("e+00", "+000").replace("e-0", "-00"),
    "no leading zero": table("{} {} {} {}").replace(" 0.", " ."),
    "columns run together": table("{:3}{:3}{:13.6e}{:14.6e}"),
    "Unicode minus": table().replace("-", "−").replace(" ", "\xa0"),
    "error columns": table("{} {} {} {} 1e-3 1e-3"),
    "no S at order 0": table().replace(" 0.000000e+00\n", "\n"),
    "by order": table(rows=sorted(ROWS, key=lambda row: row[1])),
    "reversed": table(rows=ROWS[::-1]),
    "indices as floats": table("{:.18e} {:.18e} {:.18e} {:.18e}"),
    "gzip": gzip.compress(table().encode()),
    "gzip of UTF-16 in two members": gzip.compress(table().encode("utf-16")[:90])
    + gzip.compress(table().encode("utf-16")[90:]),
    "SHADR": SHADR,
    "ICGEM": ICGEM,
}
BROKEN = {
    "line 16 is a duplicate": table() + "2 1 1.0 1.0\n",
    'line 16 has the order "6"': table() + "5 6 1.0 1.0\n",
    'line 16 has the order "-1"': table() + "5 -1 1.0 1.0\n",
    'line 16 has the degree "2000000000"': table() + "2000000000 0 1.0 0.0\n",
    'line 1 has the degree "99999999999"': "99999999999 0 1.0 0.0\n" + table(),
    "line 15 is cut off before its S": table()[:-14],
    "line 15 is cut off: the file ends": table()[:-8],
    "line 15 has 5 columns": table("{} {} {} {} 1e-3 1e-3")[:-6],
    "line 5 has 8 columns": table().replace("1.093750e-01\n", "1.093750e-01 "),
    "cut off after line 13": table(rows=ROWS[:-2]),
    "cut off after line 11": table(rows=sorted(ROWS, key=lambda row: row[1])[:11]),
    "line 5 declares degree 4, and the rows reach 3": HEAD + table("gfc {} {} {} {}", ROWS[:10]),
    'line 2 has "NaN" as its C': "0 0 1 0\n1 0 NaN 0\n",
    'line 2 has "1e999"': "0 0 1 0\n1 0 1e999 0\n",
    'line 2 has "1.5-2"': "0 0 1 0\n1 0 1.5-2 0\n",
    'line 2 has "" as its C': "0,0,1,0\n1,1,,2,3\n",
    'line 1 has "-2 382,7" as its C': "0;0;-2 382,7;0\n1;0;1;0\n",
    'line 2 has "1 200.5" as its S': "0\t0\t1\t0\n1\t1\t1\t1 200.5\n",
    'line 2 has "#DIV/0!" as its C': "l,m,C,S\n0,0,#DIV/0!,0\n1,0,1,0\n",
    'line 2 starts with "l"': "0 0 1 0\nl 0 1 0\n",
    "line 2 overflows": "0 0 1 0\n1 0 1e305 0\n",
    "line 1 could be a header": "120 120 3396.0 1\n" + table(),
    "line 1 is longer than": "1" * 100_000,
    "line 3 holds a zero byte": "0 0 1 0\n1 0 1 0\n\0\0\0",
    "no rows": "",
    "header and no rows": HEAD,
    "line 6 has the unknown norm": ICGEM.replace("fully_normalized", "other"),
    "line 6 declares the normalization none": ICGEM.replace("fully_normalized", "unnormalized"),
    "line 1 declares the normalization none": SHADR.replace("4,    1,", "4,    0,", 1),
    "damaged or cut off": gzip.compress(table().encode())[:-9],
}


@pytest.mark.parametrize("name", SAME)
def test_every_way_of_saving_reads_the_same(save, name):
    assert error(slsht.read_coefficients(save(SAME[name]), 1, 1), expected()) < 1e-15


@pytest.mark.parametrize("message", BROKEN)
def test_a_broken_file_is_refused_and_nothing_is_written(save, message):
    signal = np.full(25, 7 + 0j)
    with pytest.raises(slsht.Error, match=message):
        slsht._library.call.call("read_coefficients", save(BROKEN[message]), 1, 1, 4, signal)
    assert np.all(signal == 7)


def test_a_file_is_cut_or_padded(save):
    path = save(table(rows=ROWS[3:]))
    assert error(slsht.read_coefficients(path, 1, 1, 2), expected(ROWS[3:])[:9]) < 1e-15
    assert error(slsht.read_coefficients(path, 1, 1, 5), np.pad(expected(ROWS[3:]), (0, 11))) < 1e-15


def test_headers(save):
    for content, kind, normalization, values in [
        (SAME["numeric header"], slsht.FORMAT_TABLE, 0, [3390, 1998, 1998, 1999.6493, 4]),
        (SHADR, slsht.FORMAT_SHADR, 1, [3396, 42800, 2380, 4, 4, 1, 0, 0]),
        (ICGEM, slsht.FORMAT_ICGEM, 1, [6.378e6, 3.986e14]),
    ]:
        header = slsht.read_header(save(content))
        assert (*header[:3], list(header.values)) == (kind, 4, normalization, values)
    with pytest.raises(slsht.Error, match="Condon"):
        slsht.read_coefficients(save(ICGEM), 1, -1)


def test_icgem_matches_pyshtools(tmp_path, rng):
    cilm = slsht.to_cilm(oracle.signal(rng, 12, real=True), 1, 1)
    pyshtools.shio.write_icgem_gfc(str(tmp_path / "a.gfc"), cilm, gm=3e14, r0=6e6)
    assert error(slsht.read_coefficients(tmp_path / "a.gfc", 1, 1), slsht.from_cilm(cilm, 1, 1)) < 1e-15


@pytest.mark.parametrize("normalization", NAMES)
@pytest.mark.parametrize(("phase", "name"), [(1, "out.txt"), (-1, "out.txt.gz")])
def test_written_files_read_back_to_the_bit_and_in_pyshtools(tmp_path, rng, normalization, phase, name):
    scales = 10.0 ** rng.integers(-150, 150, 41)
    f = oracle.signal(rng, 40, real=True) * scales[oracle.harmonics(40)[0]]
    slsht.write_coefficients(tmp_path / name, normalization, phase, f)
    assert np.array_equal(slsht.read_coefficients(tmp_path / name, normalization, phase), f)
    theirs = pyshtools.SHCoeffs.from_file(str(tmp_path / name), normalization=NAMES[normalization], csphase=phase)
    np.testing.assert_allclose(theirs.to_array(normalization="ortho", csphase=-1), slsht.to_cilm(f, 4, -1), rtol=1e-13)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_table_from_the_first_release_reads_to_the_bit():
    """Its numbers were written with the digits that make these products exact."""
    want = np.array([0.1, -1 / 3 + 0.7j, 1e-9, 1 / 3 + 0.7j])
    assert np.array_equal(slsht.read_coefficients(oracle.ROOT / "tests/frozen/1.0/table.txt", 1, 1), want)


def test_failures_of_the_file_system(tmp_path):
    for request in (
        lambda: slsht.read_header(tmp_path / "none"),
        lambda: slsht.read_header(tmp_path),
        lambda: slsht.write_coefficients(tmp_path / "no/file", 1, 1, [1]),
        lambda: slsht.write_coefficients(tmp_path, 1, 1, [1]),
    ):
        with pytest.raises(slsht.Error, match=tmp_path.name) as failure:
            request()
        assert failure.value.status == slsht.ERROR_IO
    assert not list(tmp_path.iterdir())


def test_writing_keeps_a_files_permissions_and_goes_through_a_link(tmp_path):
    (target := tmp_path / "model").write_text("old")
    target.chmod(0o640)
    (link := tmp_path / "link").symlink_to(target)
    slsht.write_coefficients(link, 4, 1, [2.5])
    assert link.is_symlink() and float(target.read_text().split()[2]) == 2.5 and target.stat().st_mode & 0o777 == 0o640
