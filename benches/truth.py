"""The estimator on simulated skies: its bias and errors, what a tolerance costs in accuracy, and pure B."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np

import slsht
from skies import cmb_spectra, diagonal, healpix_maps, holes, power_law
from slsht import Estimator, Field, Grid

from .common import ROOT, Array, print_head

RING, NSIDE, LMAX, RADIUS, SKIES = slsht.SPHERE_HEALPIX_RING, 128, 255, np.radians(10), 100
PLACES, PIXELS, BANDS = Grid.from_sphere(RING, 2), 12 * NSIDE**2, slsht.even_bands(2, LMAX, 36)
DUST = diagonal(power_law(LMAX, -2.4, 2), 0.5 * power_law(LMAX, -2.4, 2))


class Case(NamedTuple):
    """A model, the spins of its fields, and each one's options for `Field`."""

    name: str
    model: Array
    spins: tuple[int, ...]
    options: tuple[dict[str, Any], ...]

    def fields(self, rng: np.random.Generator) -> list[Field]:
        maps, fields = healpix_maps(rng, NSIDE, self.model, self.spins), []
        for spin, options in zip(self.spins, self.options, strict=True):
            own, maps = maps[: 1 + (spin > 0)], maps[1 + (spin > 0) :]
            own = own + np.sqrt(options.get("variance", 0)) * rng.standard_normal(own.shape)
            is_wind = spin == 1
            fields.append(Field.vector(own[1], -own[0]) if is_wind else Field(own, remove_mean=False, **options))
        return fields

    def estimator(self, rng: np.random.Generator, **options: Any) -> Estimator:
        result = slsht.estimate(self.fields(rng), RADIUS, bands=BANDS, places=PLACES, signal_lmax=LMAX, **options)
        assert result.estimator is not None
        return result.estimator


def cases(rng: np.random.Generator) -> Iterator[tuple[Case, tuple[str, ...]]]:
    sharp, hits = {"weights": holes(rng, NSIDE, 1500, 0.012)}, rng.poisson(0.5, PIXELS)
    lensing = diagonal(power_law(LMAX, -1.2), power_law(LMAX, -1.2, 2), 0.5 * power_law(LMAX, -1.2, 2))
    lensing[0, 1] = lensing[1, 0] = 0.7 * lensing[1, 1]
    counted = {"weights": hits, "variance": 10 / np.maximum(hits, 1)}
    wind = diagonal(0.005 * power_law(LMAX, -8 / 3, 1), power_law(LMAX, -4, 1))
    yield (
        Case(
            "white, a fifth of the pixels lost",
            np.ones((1, 1, LMAX + 1)),
            (0,),
            ({"weights": rng.random(PIXELS) > 0.2},),
        ),
        ("TT",),
    )
    yield (
        Case("galaxies and shear, two masks, noise", lensing, (0, 2), (sharp | {"variance": 10}, counted)),
        ("TE", "EE"),
    )
    yield Case("the CMB, sharp holes", cmb_spectra(LMAX), (0, 2), (sharp, sharp)), ("TT", "EE", "BB")
    yield Case("a wind, as l⁻⁴", wind, (1,), ({},)), ("BB",)


def _rms(values: Array, axis: Any) -> Array:
    return np.asarray(np.sqrt(np.mean(np.square(values), axis)))


def scatter() -> None:
    rng, biases = np.random.default_rng(1), []
    heads = [f"{first}–{last}" for first, last in BANDS[1:]]
    print_head("error over scatter; * is marked leaky", *heads)
    for case, names in cases(rng):
        estimator, flat = case.estimator(rng), case.estimator(rng, shapes=np.ones((len(case.model), LMAX + 1)))
        results = [estimator.estimate(case.fields(rng)) for _ in range(SKIES)]
        for name in names:
            at, first = list(results[0]).index(name), results[0]
            spread = _rms(np.std(results, axis=0, ddof=1)[at], -1)
            ratios = _rms(np.array([result.errors for result in results])[:, at], (0, 2)) / spread
            is_leaky = np.array([result.leaky for result in results]).mean(axis=(0, 3))[at] > 0.5
            cells = [f"{ratio:.2f}{'*' * int(mark)}" for ratio, mark in zip(ratios, is_leaky, strict=True)]
            print(f"| {case.name}: {name} | {' | '.join(cells[1:])} |", flush=True)
            truth = first.band_means(case.model[first.pairs[at]])
            for shapes, used in ("fitted", estimator), ("flat", flat):
                means = used.expected(case.model)[name].mean(axis=-1) / truth
                biases.append(f"| {case.name}: {name}, {shapes} | {' | '.join(f'{x:.2f}' for x in means[1:])} |")
    print_head("mean over the truth", *heads)
    print("\n".join(biases))


def tolerance() -> None:
    """Each miss is over the band's own power under the window, on the scale of its bandpower."""
    rng, tolerances = np.random.default_rng(2), 10.0 ** -np.arange(2, 9)
    cmb, steep = cmb_spectra(LMAX), diagonal(power_law(LMAX, -4))
    mean = cmb[:1, :1].copy()
    mean[0, 0, 0] = 4 * np.pi * 2.7e6**2
    print_head("largest miss over the tolerance", *(f"{value:.0e}" for value in tolerances))
    for case in (
        Case("the CMB's TT, EE and BB, with holes", cmb, (0, 2), ({"weights": holes(rng, NSIDE, 1500, 0.012)},) * 2),
        Case("the CMB's EE and BB", cmb[1:, 1:], (2,), ({},)),
        Case("l⁻⁴", steep, (0,), ({},)),
        Case("TT with a mean of 2.7 K", mean, (0,), ({},)),
    ):
        fields, flat = case.fields(rng), np.ones((len(case.model), LMAX + 1))
        pairs = [(signal, signal) for signal in range(len(flat))]
        options: dict[str, Any] = {"bands": BANDS, "places": PLACES, "signal_lmax": LMAX, "pairs": pairs}
        want = slsht.estimate(fields, RADIUS, shapes=case.model, **options)
        # An error bar is that power over the root of half of its modes.
        modes = ((BANDS[:, 1] + 1) ** 2 - BANDS[:, 0] ** 2) * (RADIUS / 3) ** 2
        sizes = np.asarray(want.errors) * np.sqrt(np.maximum(modes / 2, 1))[:, None]
        contexts = (slsht.Context(tolerance=value) for value in tolerances)
        loose = (slsht.estimate(fields, RADIUS, shapes=case.model, context=on, **options) for on in contexts)
        misses = np.array([np.max(abs(np.asarray(got) - want) / sizes) for got in loose]) / tolerances
        print(f"| {case.name} | {' | '.join(f'{miss:.1g}' for miss in misses)} |", flush=True)


def pure_b() -> None:
    rng = np.random.default_rng(3)
    figure, axes = plt.subplots(1, 2, figsize=(10, 3.6), sharey=True, layout="constrained")
    print_head("scatter of BB over BB", *(f"{first}–{last}" for first, last in BANDS[1:]))
    for ax, (name, model) in zip(axes, [("the CMB", cmb_spectra(LMAX)[1:, 1:]), ("dust", DUST)], strict=True):
        for kind, is_pure in ("plain", False), ("pure", True):
            estimator = Case(name, model, (2,), ({"purify": is_pure},)).estimator(rng, shapes=model)
            values = estimator.simulate(model, range(SKIES), progress=False)["BB"]
            ratios = (_rms(values.std(axis=0, ddof=1), -1) / estimator.expected(model)["BB"].mean(axis=-1))[1:]
            print(f"| {name}, {kind} | {' | '.join(f'{ratio:.2f}' for ratio in ratios)} |", flush=True)
            ax.semilogy(BANDS[1:].mean(axis=1), ratios, "o-", label=kind)
        ax.set(title=name, xlabel="degree")
    axes[0].set_ylabel("scatter of BB over BB")
    axes[0].legend()
    figure.savefig(ROOT / "docs/pure_b.png", dpi=90)
