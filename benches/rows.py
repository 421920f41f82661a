"""The rows of the table. Each checks that its two sides compute the same numbers before it times them."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial

import ducc0
import numpy as np
import pyssht

import slsht
from slsht import Grid, Plan, Range

from . import peers
from .common import ROOT, THREADS, Array, Row, against, agree, best, buffer, context, peak_growth, signal, sweep, window

LF, LH = 128, 18
MARS_ELLIPSE = (np.pi / 16, np.pi / 15)


def plan(lf: int = LF, lh: int = LH, grid: Grid | None = None, threads: int = THREADS) -> Plan:
    return Plan(lf, window(lh), grid, context=context(threads))


def check(plan: Plan, f: Array, h: Array, l: int, m: int) -> None:
    """Compares one value with ducc0's."""
    (_, lh), maps = plan.lmax, peers.Maps(sum(plan.lmax))
    at = len(plan.grid) // 3
    euler = plan.grid.angles().reshape(-1, 3)[at]
    turned = [ducc0.sht.rotate_alm(part, lh, *euler[::-1]) for part in peers.pack(h)]
    (a, b), (c, d) = ([maps.synthesize(part) for part in parts] for parts in (peers.pack(f), turned))
    want = peers.unpack(np.array([maps.analyze(a * c - b * d), maps.analyze(a * d + b * c)]), maps.lmax)
    agree(plan.forward(f, (l, l, m, m)).ravel()[at : at + 1], want[[l * l + l + m]], 1e-9)


def whole() -> Iterator[Row]:
    f, h, top = signal(LF), window(LH), LF + LH
    agree(plan().forward(f, (top,) * 4), peers.distribution(f, h, buffer()), 1e-9)
    works = (
        lambda: sweep(plan(), f)(),
        partial(peers.distribution, f, h, buffer()),
        partial(peers.memset, buffer(), 16 * plan().forward_len()),
    )
    ours, peer, fill = best(*works, runs=3)
    yield Row("whole distribution: speed over ducc0 + OpenBLAS", against(ours, peer), peer / ours, least=8)
    yield Row("whole distribution: time over `memset`", against(ours, fill), ours / fill, most=4)

    sample = Range(0, top, 40, 43)
    theirs = partial(slsht.forward_reference, slsht.METHOD_FAST, h, f, sample, context=context())
    agree(plan().forward(f, sample), theirs())
    paper = best(theirs, runs=2)[0] * (top + 1) ** 2 / sample.len(top)
    yield Row("whole distribution: speed over the paper's fast algorithm", against(ours, paper), paper / ours, least=30)


def spectrogram() -> Iterator[Row]:
    mars = slsht.read_coefficients(ROOT / "data/mars_topography.txt", slsht.NORMALIZATION_4PI, slsht.PHASE_PLAIN)
    mars[[0, 6]] = 0
    maps, out, h = peers.Maps(LF + LH, threads=1), plan().power(mars), peers.pack(window(LH))[0]
    samples, rotations = maps.synthesize(peers.pack(mars)[0]), plan().grid.angles().reshape(-1, 3)
    agree(out.reshape(len(out), -1)[:, 777], maps.spectrum(samples, h, LH, rotations[777]))
    # ducc0 is fastest with one thread for each rotation, and is credited with perfect scaling.
    samples_only = rotations[::130]

    def turned() -> None:
        for euler in samples_only:
            maps.analyze(samples * maps.synthesize(ducc0.sht.rotate_alm(h, LH, *euler)))

    ours, peer = best(lambda: plan().power(mars, None, out), turned)
    peer *= len(rotations) / len(samples_only) / THREADS
    yield Row("Mars spectrogram: speed over a ducc0 loop", against(ours, peer), peer / ours, least=25)


def flops(lh: int, designed: bool) -> int:
    """For one component. A designed window is real and symmetric, and has only even orders."""
    n, orders = 2 * lh + 1, range(-lh, lh + 1)
    kept = [abs(k) for k in orders if not designed or k % 2 == 0]
    over_p = sum(lh + 1 - max(q, k) for q in range(lh + 1) for k in kept) * (4 if designed else 16)
    return 2 * (lh + 1) * (over_p + 4 * len(kept) * n * (lh + 1))


def shapes() -> Iterator[Row]:
    f, base = signal(LF), plan()
    first = sweep(base, f)
    for lh, designed in ((8, True), (17, True), (32, True), (60, True), (LH, False)):
        h = window(lh) if designed else signal(lh)
        other, box = (
            Plan(LF, h, context=context()),
            Range(100, 123, 0, 23) if lh == 60 else Range(0, LF + lh) if lh < 32 else Range(64, 127, 0, 63),
        )
        check(other, f, h, 100, 7)
        times = best(first, sweep(other, f, box), runs=3)
        rates = flops(LH, True) * (LF + LH + 1) ** 2 / times[0], flops(lh, designed) * box.len(LF + lh) / times[1]
        name = f"Lh = {lh}" if designed else "a complex window"
        yield Row(
            f"{name}: flop rate of Lh = 18 over this one",
            "{:.0f} against {:.0f} GFlop/s".format(*(rate / 1e9 for rate in rates)),
            rates[0] / rates[1],
            most=2,
        )
    # A cross-spectrum finds every value of g and writes none, so its time is the arithmetic's.
    real, general = best(
        *(partial(base.band_cross_power, x, x, None, [90, 127]) for x in (signal(LF, True), f)), runs=3
    )
    yield Row("cross-spectrum: real signals' time over complex ones'", against(real, general), real / general, most=0.6)
    if context().simd == slsht.SIMD_AVX512:
        os.environ["SLSHT_SIMD"] = "avx2"
        narrow = Plan(LF, window(LH), context=slsht.Context(THREADS))
        del os.environ["SLSHT_SIMD"]
        check(narrow, f, window(LH), 100, 7)
        slow, fast = best(sweep(narrow, f), first, runs=3)
        yield Row("AVX2's time over AVX-512's", against(slow, fast), slow / fast, most=2.2)


def threads() -> Iterator[Row]:
    code = "import numpy, timeit; a = numpy.ones((2000, 2000))\n"
    code += "print(min(timeit.repeat(lambda: a @ a, number=1, repeat=8)))"
    blas = [
        float(subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"OPENBLAS_NUM_THREADS": count}))
        for count in "12"
    ]
    for name, lh, box in (
        ("whole", LH, None),
        ("one order", LH, Range(0, LF + LH, 15, 15)),
        ("one component, Lh = 60", 60, Range(82, 82, 15, 15)),
    ):
        one, two = best(
            *(sweep(plan(lh=lh, threads=count), signal(LF), box) for count in (1, 2)), runs=3 if box is None else 9
        )
        detail = f"{against(two, one)}; dgemm gains {blas[0] / blas[1]:.2f}"
        yield Row(f"two threads' speed over one's: {name}", detail, one / two, least=min(1.7, blas[0] / blas[1]))


def scaling() -> Iterator[Row]:
    check(plan(1280), signal(1280), window(LH), 1200, 600)
    large, small = best(sweep(plan(1280), signal(1280), Range(1100, 1246, 400, 546)), sweep(plan(), signal(LF)), runs=3)
    yield Row("21,609 components: time at Lf = 1280 over 128", against(large, small), large / small, most=1.3)
    one_gamma = Grid.from_axes(*plan().grid.axes()[:2], [0.5])
    for name, grid in (("one component", None), ("one γ map of one component", one_gamma)):
        large, small = best(
            *(sweep(plan(lf, grid=grid), signal(lf), Range(lf - 40, lf - 40, 15, 15)) for lf in (2048, LF))
        )
        yield Row(f"{name}: time at Lf = 2048 over 128", against(large, small), large / small, most=2)


def one_rotation() -> Iterator[Row]:
    f, euler = signal(2048, True), np.array([1.0, 1.2, 0.4])
    for lh in (18, 60):
        maps, alm, h = peers.Maps(2048 + lh), peers.pack(f)[0], peers.pack(window(lh))[0]

        def theirs(maps: peers.Maps = maps, alm: Array = alm, h: Array = h, lh: int = lh) -> Array:
            return maps.spectrum(maps.synthesize(alm), h, lh, euler)

        mine = partial(plan(2048, lh, Grid.from_points(euler)).power, f)
        agree(mine(), theirs())
        ours, peer = best(mine, theirs)
        yield Row(
            f"spectrum at one rotation, Lf = 2048, Lh = {lh}: time over ducc0",
            against(ours, peer),
            ours / peer,
            most=1.5,
        )


def inverses() -> Iterator[Row]:
    f, base, box = signal(LF), plan(), Range(80, 127, 0, 47)
    g, out = base.forward(f, box, buffer()), np.zeros_like(f)
    agree(base.inverse(g, box)[100 * 101 :][:48], f[100 * 101 :][:48])
    agree(np.array(np.vdot(base.adjoint(g, box), f)), np.array(np.vdot(g, g)))
    calls = (base.inverse, base.inverse_least_squares, base.adjoint)
    forward, read, *times = best(
        sweep(base, f, box), partial(peers.read, g), *(partial(call, g, box, out) for call in calls), runs=9
    )
    yield Row("the paper's inverse: time over reading its input", against(times[0], read), times[0] / read, most=2)
    for name, time in zip(("least-squares inverse", "adjoint"), times[1:], strict=True):
        yield Row(f"{name}: time over forward", against(time, forward), time / forward, most=1.5)


def maps() -> Iterator[Row]:
    lmax, f = 1024, signal(1024, True)
    alm, signal_out = peers.pack(f)[:1], np.empty_like(f)
    for name, sampling in (("MW", slsht.SPHERE_MW), ("GL", slsht.SPHERE_GAUSS_LEGENDRE)):
        samples = slsht.sphere_synthesize_real(f, sampling, lmax)
        options = {"spin": 0, "lmax": lmax, "geometry": name, "nthreads": THREADS}
        map_out, alm_out = np.empty_like(samples), np.empty_like(alm)
        # Both sides write to buffers that exist already.
        sides: dict[str, tuple[Callable[[], Array], ...]] = {
            "synthesis": (
                partial(
                    slsht._library.call.call, "sphere_synthesize_real", context(), lmax, f, sampling, lmax, map_out
                ),
                partial(ducc0.sht.synthesis_2d, alm=alm, map=map_out[None], **options),
                partial(pyssht.inverse, f, lmax + 1, Reality=True),
            ),
            "analysis": (
                partial(
                    slsht._library.call.call,
                    "sphere_analyze_real",
                    context(),
                    sampling,
                    lmax,
                    samples,
                    lmax,
                    signal_out,
                ),
                partial(ducc0.sht.analysis_2d, map=samples[None], alm=alm_out, **options),
                partial(pyssht.forward, samples, lmax + 1, Reality=True),
            ),
        }
        agree(samples, sides["synthesis"][1]())
        agree(slsht.to_alm(slsht.sphere_analyze(sampling, lmax, samples, lmax)), sides["analysis"][1]())
        for way, (mine, ducc, ssht) in sides.items():
            ours, peer = best(mine, ducc)
            yield Row(f"{name} {way}, lmax 1024: time over ducc0", against(ours, peer), ours / peer, most=1.5)
            if name == "MW":
                agree(ssht(), samples if way == "synthesis" else f, 1e-10)
                peer = best(ssht, runs=1)[0]
                yield Row(f"{name} {way}, lmax 1024: speed over pyssht", against(ours, peer), peer / ours, least=5)


def spin() -> Iterator[Row]:
    f, box = signal(LF).copy(), Range(0, LF + LH, 0, 60)
    f[:4] = 0
    spinning, scalar = best(sweep(plan().spin(2), f, box), sweep(plan(), f, box), runs=3)
    yield Row("distribution: time at spin 2 over spin 0", against(spinning, scalar), spinning / scalar, most=1.3)

    lmax, sampling = 1024, slsht.SPHERE_GAUSS_LEGENDRE
    e, b = signal(lmax, True) * (np.arange((lmax + 1) ** 2) >= 4) * np.array([[1], [-2]])
    options = {"spin": 2, "lmax": lmax, "geometry": "GL", "nthreads": THREADS}
    alm = np.array([slsht.to_alm(e), slsht.to_alm(b)])
    synthesis = (
        partial(slsht.sphere_synthesize_spin, 2, e, b, sampling, lmax, context=context()),
        partial(ducc0.sht.synthesis_2d, alm=alm, ntheta=lmax + 1, nphi=2 * lmax + 1, **options),
    )
    agree(np.array(synthesis[0]()), samples := synthesis[1]())
    analysis = (
        partial(slsht.sphere_analyze_spin, sampling, lmax, 2, samples[0], samples[1], lmax, context=context()),
        partial(ducc0.sht.analysis_2d, map=samples, **options),
    )
    agree(np.array([slsht.to_alm(part) for part in analysis[0]()]), analysis[1]())
    for way, sides in (("synthesis", synthesis), ("analysis", analysis)):
        ours, peer = best(*sides)
        yield Row(f"GL {way} at spin 2, lmax 1024: time over ducc0", against(ours, peer), ours / peer, most=1.5)

    pixels = np.array(slsht.sphere_synthesize_spin(2, e, b, slsht.SPHERE_HEALPIX_RING, 512))
    mine = partial(
        slsht.sphere_analyze_spin, slsht.SPHERE_HEALPIX_RING, 512, 2, pixels[0], pixels[1], lmax, context=context()
    )
    agree(np.array([slsht.to_alm(part) for part in mine()]), peers.iterated_analysis(pixels, 2, lmax))
    ours, peer = best(mine, partial(peers.iterated_analysis, pixels, 2, lmax), runs=3)
    yield Row("HEALPix analysis at spin 2, lmax 1024: time over ducc0", against(ours, peer), ours / peer, most=1.3)


def windows() -> Iterator[Row]:
    mine, theirs = (
        partial(slsht.window_ellipse, 60, *MARS_ELLIPSE, context=context()),
        partial(peers.ellipse, 60, *MARS_ELLIPSE),
    )
    agree(mine()[0], theirs(), 1e-9)
    ours, peer = best(mine, theirs, runs=3)
    yield Row("Mars window, Lh = 60: speed over NumPy", against(ours, peer), peer / ours, least=20)


def memory() -> Iterator[Row]:
    used = peak_growth("", f"slsht.window_ellipse(128, *{MARS_ELLIPSE})")
    yield Row("Mars window, Lh = 128: memory over 1 GiB", f"{used:.0f} MiB", used / 1024, most=1)
    prepare = f"f, h = np.full(2049**2, 1j), slsht.window_ellipse(60, *{MARS_ELLIPSE})[0]\n"
    prepare += "out, back = np.ones(60_000_000, complex), f.copy()"
    work = """
plan = slsht.Plan(2048, h, context=context)
plan.inverse_least_squares(plan.forward(f, (2000, 2007, 0, 7), out), (2000, 2007, 0, 7), back)
plan.power(f, (2000, 2031, 0, 31), out.view(float))
del plan
slsht.Plan(2048, h, slsht.Grid.from_points([1, 1, 1]), context=context).power(f)"""
    for limit in (1024, 256):
        used = peak_growth(f"{prepare}\ncontext = slsht.Context({THREADS}, memory_limit={limit << 20})", work)
        yield Row(f"Lf = 2048, Lh = 60: memory over a limit of {limit} MiB", f"{used:.0f} MiB", used / limit, most=1)


GROUPS = (whole, spectrogram, shapes, threads, scaling, one_rotation, inverses, maps, spin, windows, memory)
