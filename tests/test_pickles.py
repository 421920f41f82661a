"""Results that an earlier release pickled still open, and work."""

import pickle

import numpy as np
import pytest

import oracle
import slsht


@pytest.fixture(scope="module")
def frozen():
    return pickle.loads((oracle.ROOT / "tests/frozen/1.2/results.pickle").read_bytes())


def test_each_result_of_1_2_opens_as_todays_class(frozen):
    results, _ = frozen
    assert len(results) == 9
    assert {name: type(result) for name, result in results.items()} == {name: getattr(slsht, name) for name in results}
    assert results["Range"] == slsht.Range(2, 5, -1, 1)
    assert results["SurveySizes"] == (12 * 16**2, 1, 2)
    assert (results["Fields"].lmax, results["Fields"].spins) == (8, (0, 2, 2))
    assert str(results["Error"]) == "a message"


def test_bandpowers_of_1_2_keep_their_numbers_and_their_methods(frozen):
    results, numbers = frozen
    for result in (results["Bandpowers"], pickle.loads(pickle.dumps(results["Bandpowers"]))):
        np.testing.assert_array_equal(result["ET"], numbers["TE"])
        np.testing.assert_array_equal(result.errors["TE"], numbers["errors"])
        np.testing.assert_array_equal(result.to_xarray().bandpower.sel(spectrum="TE"), numbers["TE"])
        np.testing.assert_allclose(result.latitudes, [10, -40])
        assert result.flags is None and result.trends == (None, None)
        assert "TT, EE, BB" in repr(result)
        assert result.plot_spectrum("TT", 0).has_data()
        assert result.plot("TT", 1, sky=True).has_data()
        energy, modes = result.to_energy(6371), (result.bands[:, 1] + 1) ** 2 - result.bands[:, 0] ** 2
        np.testing.assert_allclose(energy.widths @ energy["TE"], modes @ numbers["TE"] / (4 * np.pi))
        assert result.to_dl().to_xarray().dl.shape == np.shape(result)
        with pytest.raises(ValueError, match="a fit needs its estimator"):
            result.fit_power_law("TT", 10)
