# The calls under their C names.

@testset "a constant signal shows the window" begin
    windows, concentrations = Slsht.window_ellipse(nothing, 18, pi / 6, pi / 6 + pi / 240, 1)
    @test concentrations[1] ≈ 0.91450265998777
    grid = Slsht.grid_from_axes([0.0, 1.0, 2.0], [0.0, 0.5], [0.0])
    plan = Slsht.plan_new(nothing, 0, 18, windows, grid)
    g = Slsht.forward(plan, ComplexF64[sqrt(4pi)])
    @test size(g) == (3, 2, 1, 19^2)
    @test g[1, 1, 1, :] ≈ windows[:, 1]
    @test sum(Slsht.power(plan, ComplexF64[sqrt(4pi)]); dims = 4) ≈ ones(3, 2, 1, 1)
end

@testset "the inverse gives the signal" begin
    signal, window = rand(ComplexF64, 25), rand(ComplexF64, 9) .+ 1
    plan = Slsht.plan_new(nothing, 4, 2, window, nothing)
    @test Slsht.inverse(plan, Slsht.forward(plan, signal)) ≈ signal
    @test size(Slsht.forward(plan, signal, Slsht.Range(2, 3, 0, 1))) == (5, 3, 5, 4)
end

@testset "failures are thrown" begin
    context = Slsht.context_new(1)
    Slsht.context_set_progress(context, _ -> true)
    plan = Slsht.plan_new(context, 4, 2, ones(ComplexF64, 9), nothing)
    @test_throws "signal_len is 24" Slsht.forward(plan, ones(ComplexF64, 24))
    @test_throws "cancelled" Slsht.forward(plan, ones(ComplexF64, 25))
end

@testset "a map's axes are checked" begin
    samples, signal = ones(3, 5), zeros(ComplexF64, 9)
    @test_throws "transpose" Slsht.sphere_analyze_real!(nothing, Slsht.SPHERE_MW, 2, samples, 2, signal)
    Slsht.sphere_analyze_real!(nothing, Slsht.SPHERE_MW + Slsht.SPHERE_LATITUDE_FASTEST, 2, samples, 2, signal)
    @test signal[1] ≈ sqrt(4pi)
end

@testset "a disc on a constant holds its mean in degree 0" begin
    grid = Slsht.grid_from_sphere(Slsht.SPHERE_HEALPIX_RING, 1, [0.0])
    plan = Slsht.plan_patch(nothing, 0, 0, ComplexF64[1], [1.0], pi / 2, 0.0, grid)
    @test Slsht.spectra(plan, ComplexF64[sqrt(4pi)], [0], [0, 0], [0, 0]) ≈ fill(0.5, 12, 1, 1)
end

index(l, m) = l^2 + l + m + 1

"A disc of unit energy at one place."
function disc(lmax, radius, edge; colatitude = pi / 2)
    grid = Slsht.grid_from_axes([0.0], [colatitude], [0.0])
    return Slsht.plan_patch(nothing, lmax, 0, ComplexF64[1], [1.0], radius, edge, grid)
end

@testset "a disc that is the whole sphere gives each band's mean C_l" begin
    signal = zeros(ComplexF64, 25)
    signal[index(1, 0)], signal[index(3, 0)] = 2, 8
    plan = disc(4, pi, 0.0)
    bandpowers, coverage = Slsht.bandpowers(plan, signal, [0], [0, 0], [0 2; 1 4])
    @test vec(bandpowers) ≈ [4 / 4, 64 / 21]
    @test coverage == [1]
    same = zeros(5, 5)
    Slsht.coupling!(plan, 0, 0, same, nothing)
    @test same ≈ [(l == k) / 4pi for l in 0:4, k in 0:4]
end

@testset "a zonal harmonic has crests that run east and west" begin
    signal = zeros(ComplexF64, 41^2)
    signal[index(40, 0)] = 1
    angle, strength, chance = Slsht.anisotropy(disc(40, 0.6, 0.3), signal, [30, 40])
    @test only(angle) ≈ pi / 2
    @test only(strength) > 3only(chance)
end

@testset "a solid rotation is a B of degree 1" begin
    colatitude = [pi * (2ring + 1) / 5 for _ in 0:4, ring in 0:2]
    e, b, expected = (zeros(ComplexF64, 9) for _ in 1:3)
    Slsht.sphere_analyze_spin!(nothing, Slsht.SPHERE_MW, 2, 1, zeros(5, 3), sin.(colatitude), 2, e, b)
    # The stream function is -cos θ, and B is √2 times it.
    expected[index(1, 0)] = -sqrt(8pi / 3)
    @test b ≈ expected
    @test maximum(abs, e) < 1e-14
    @test vec(Slsht.spectra(disc(2, pi, 0.0), [e b], [1, 1], [0 1; 0 1], [1, 1])) ≈ [0, 2 / 3]
end
