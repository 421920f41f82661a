using Slsht
using Test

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
