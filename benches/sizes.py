"""Time and error against size: the paper's four plots, the table of errors, and the estimate for Planck."""

from functools import partial

import ducc0
import matplotlib.pyplot as plt
import numpy as np

import slsht
from slsht import Grid, Plan, Range

from . import peers
from .common import ROOT, Array, best, buffer, context, signal, window
from .studies import PLANCK

LH = 18


def _error(got: Array, want: Array) -> float:
    return float(np.abs(got.ravel() - want.ravel()).max() / np.abs(want).max())


def _point(lf: int) -> list[float]:
    """Seconds to modulate, synthesize and invert every component, and the round trip's error."""
    rng = np.random.default_rng(lf)
    f, plan = rng.uniform(0, 1, 2 * (lf + 1) ** 2).view(complex), Plan(lf, window(LH), context=context())
    pieces = list(plan.ranges(None, buffer().nbytes))
    pieces = pieces if lf <= 130 else pieces[:: len(pieces) // 8]
    times, counts, error = np.zeros(3), np.zeros(3), 0.0
    for piece in pieces:
        modulated, back, count = slsht.modulate(LH, f, piece), f.copy(), piece.len(lf + LH)
        g = plan.forward_modulated(modulated, piece, buffer())
        modulate = partial(slsht._library.call.call, "modulate", context(), lf, LH, f, piece, modulated)
        times += best(
            modulate,
            partial(plan.forward_modulated, modulated, piece, g),
            partial(plan.inverse, g, piece, back),
            runs=2,
        )
        counts += count, count, piece._replace(l_max=min(piece.l_max, lf)).len(lf) if piece.l_min <= lf else 0
        error = max(error, np.abs(back - f).max())
    return [*(times / counts * np.square([lf + LH + 1, lf + LH + 1, lf + 1])), error]


def plots() -> None:
    sizes = np.array([18, 34, 50, 66, 82, 98, 114, 130, 260, 520, 900, 1300])
    titles = ("modulation (s)", "synthesis (s)", "the paper's inverse (s)", "largest error of a round trip")
    figure, axes = plt.subplots(2, 2, figsize=(9, 6.5), layout="constrained")
    for ax, title, values in zip(axes.flat, titles, np.transpose([_point(int(lf)) for lf in sizes]), strict=True):
        ax.loglog(sizes[:8], values[:8], "o-", label="every component")
        ax.loglog(sizes[7:], values[7:], "o:", color="C0", fillstyle="none", label="sampled ranges")
        if title.endswith("(s)"):
            ax.loglog(sizes, values[-1] * (sizes / sizes[-1]) ** 2, color="C3", linewidth=0.8, label="Lf²")
        else:
            ax.set_ylim(1e-16, 1e-13)
        ax.set(title=title, xlabel="Lf")
        ax.legend()
    figure.savefig(ROOT / "docs/scaling.png", dpi=90)


def accuracy() -> None:
    print("| Lf | Lh | forward against ducc0 | against the 3j form | least-squares round trip |\n|" + " --- |" * 5)
    euler = np.array([0.7, 1.1, 2.3])
    for lf, lh in ((16, 8), (128, 18), (128, 60), (128, 256), (1024, 18), (2048, 60)):
        f, h, maps, box = signal(lf), signal(lh, True), peers.Maps(lf + lh), Range(lf - 9, lf, 0, 9)
        turned = maps.synthesize(ducc0.sht.rotate_alm(peers.pack(h)[0], lh, *euler[::-1]))
        want = peers.unpack(np.array([maps.analyze(turned * maps.synthesize(part)) for part in peers.pack(f)]), lf + lh)
        rows = [l * l + l + m for l in range(lf - 9, lf + 1) for m in range(min(l, 9) + 1)]
        got = Plan(lf, h, Grid.from_points(euler)).forward_modulated(slsht.modulate(lh, f, box), box)
        cells = [f"{_error(got, want[rows]):.0e}", "", ""]
        if lh <= LH:
            plan, at = Plan(lf, h), lf * lf + lf
            cells[1] = f"{_error(plan.forward(f, box), slsht.forward_reference(slsht.METHOD_HARMONIC, h, f, box)):.0e}"
            back = plan.filter(f, Range(max(0, lf - 9 - lh), lf + lh, -lh, lh + 9), 1.0)
            cells[2] = f"{_error(back[at : at + 10], f[at : at + 10]):.0e}"
        print(f"| {lf} | {lh} | {' | '.join(cells)} |", flush=True)
    print("\n| lmax | a map's round trip: McEwen–Wiaux | Gauss–Legendre | Driscoll–Healy |\n|" + " --- |" * 4)
    for lmax in (128, 512, 2048):
        f, samplings = signal(lmax, True), (slsht.SPHERE_MW, slsht.SPHERE_GAUSS_LEGENDRE, slsht.SPHERE_DH)
        backs = (
            slsht.sphere_analyze(kind, lmax, slsht.sphere_synthesize_real(f, kind, lmax), lmax) for kind in samplings
        )
        print(f"| {lmax} | {' | '.join(f'{_error(back, f):.0e}' for back in backs)} |")


def planck_patches() -> None:
    """One rank's part of a map at nside 128, of 1,000 parts."""
    whole = PLANCK._replace(nside=128).plan(on=context(1))
    works = (
        partial(whole.subset(whole.grid.split(1000, part)).spectra, PLANCK.fields(), PLANCK.bands)
        for part in (0, 150, 500)
    )
    print("| discs | at the pole | at 44° | on the equator |\n|" + " --- |" * 4)
    print(f"| {len(whole.grid):,} | {' | '.join(f'{time:.2g} s' for time in best(*works, runs=2))} |\n")


def planck() -> None:
    planck_patches()
    print(
        "| Lh | rotations | components a second | largest part over the mean | time | power | distribution |\n|"
        + " --- |" * 7
    )
    for lh, box in ((18, Range(1500, 1563, 500, 563)), (60, Range(1500, 1507, 500, 563))):
        plan, top = Plan(2048, window(lh), context=context(1)), 2048 + lh
        out = plan.power(signal(2048, True), box)
        rate = box.len(top) / best(partial(plan.power, signal(2048, True), box, out), runs=2)[0]
        parts = [Range(0, top).split(top, 1000, part).len(top) for part in range(1000)]
        sizes = f"{8e-9 * plan.power_len():.2g} GB | {16e-12 * plan.forward_len():.2g} TB"
        times = f"{rate:,.0f} | {max(parts) / np.mean(parts):.2f} | {max(parts) / rate:.2g} s"
        print(f"| {lh} | {len(plan.grid):,} | {times} | {sizes} |")
