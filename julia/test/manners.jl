# Keywords, any array, and named results.

"Laid out as Healpix.jl's types, which the tests do not install."
abstract type RingOrder end
abstract type NestedOrder end
struct HealpixMap{T,Order} <: AbstractVector{T}
    pixels::Vector{T}
    resolution::Int
end
HealpixMap{T,Order}(pixels) where {T,Order} = HealpixMap{T,Order}(pixels, isqrt(length(pixels) ÷ 12))
struct PolarizedHealpixMap{Map}
    i::Map
    q::Map
    u::Map
end
Base.size(map::HealpixMap) = size(map.pixels)
Base.getindex(map::HealpixMap, at::Int) = map.pixels[at]

@testset "any real array goes in, and a dense one is not copied" begin
    wide = fill(3.0, 12, 2)
    expected = [3sqrt(4pi)]
    for map in (wide[:, 1], view(wide, :, 2), view(wide, 1:2:24), fill(3.0f0, 12), fill(3, 12), 3 .+ 0 * (1:12))
        @test Slsht.analyze(map, Slsht.SPHERE_HEALPIX_RING, 1; lmax = 0) ≈ expected
    end
    @test_throws "NaN" Slsht.analyze([missing; fill(3, 11)], Slsht.SPHERE_HEALPIX_RING, 1; lmax = 0)
    @test pointer(Slsht.dense(Float64, view(wide, :, 2))) == pointer(wide, 13)
    @test Slsht.dense(Float64, HealpixMap{Float64,RingOrder}(expected, 1)) === expected

    Slsht.sphere_synthesize_real!(nothing, 0, [sqrt(4pi)], Slsht.SPHERE_HEALPIX_RING, 1, view(wide, :, 2))
    @test wide ≈ repeat([3 1], 12)
    @test_throws "gaps" Slsht.sphere_synthesize_real!(nothing, 0, [1], Slsht.SPHERE_HEALPIX_RING, 1, view(wide, 1:2:24))
    @test Slsht.synthesize([sqrt(4pi)], Slsht.SPHERE_MW, 2) ≈ ones(5, 3)
end

@testset "a plan multiplies and divides" begin
    window, signal = Slsht.window_ellipse(3; focus = 0.5, semi_major = 0.8).windows, rand(ComplexF64, 25)
    plan = plan_window(4, window)
    @test plan \ (plan * signal) ≈ signal
    @test Slsht.power(plan, signal, 2:2) ≈ sum(abs2, (plan * signal)[:, :, :, 5:9]; dims = 4)
    @test repr(plan) == "Slsht.Plan for signals to degree 4 and windows to 3, on 7×4×7 rotations"
    @test_throws "expected (lmax + 1)^2" plan_window(4, ones(5))
    @test_throws "longitudes come first" latlon_places(0:60:300, -60:60:60)
end

@testset "spectra have names" begin
    # A disc that is the whole sphere has the height 1 / √4π, and leaves each degree as it is.
    plan, signals = plan_disc(3, pi, latlon_places([0, 30], 0:90:180); edge = 0), zeros(16, 3)
    signals[index(2, 0), :], signals[index(3, 0), 3] = [1, 2, 0], 5
    result = local_spectra(plan, signals; bands = [0:2, 3:3], spins = [0, 2])
    @test keys(result) == ["TT", "TE", "TB", "EE", "EB", "BB"]
    @test size(result) == (3, 2, 2, 6)
    @test 4pi * result["ET"][3, 2, :] ≈ [2, 0]
    @test 4pi * result[3, 3][1, 1, :] ≈ [0, 25]
    @test result["E", "B"] == result[:EB]
    @test repr(result) == "Slsht.LocalSpectra: TT, TE, TB, EE, EB, BB in 2 bands of degrees 0 to 3, at 3×2 places"

    chosen = local_spectra(plan, signals; bands = 0:3, names = ["g", "h", "k"], pairs = ["hg", (3, 3)])
    @test 4pi * chosen.values[1, 1, 1, :] ≈ [2, 25]
    @test_throws "was not asked for" chosen["gg"]
    @test_throws "1 to 3" chosen[0, 0]
    @test_throws "two of T1, T2, T3" local_spectra(plan, signals; bands = 0:3, pairs = "TT")
    @test_throws "expected ranges" local_spectra(plan, signals; bands = [0, 3])
end

@testset "the crests of a zonal harmonic, by name" begin
    plan, signal = plan_disc(40, 0.6, latlon_places(0, 0)), (1:(41^2)) .== index(40, 0)
    @test local_directions(plan, signal; bands = 30:40).angle ≈ [pi / 2;;]
    power, angles = local_rose(plan, signal; bands = 30:40, sectors = 4)
    @test angles[argmax(vec(power))] ≈ pi / 2
end

@testset "every public name has a docstring" begin
    generated = read(joinpath(pkgdir(Slsht), "src", "abi.jl"), String)
    public = [Symbol(found[1]) for found in eachmatch(r"^(?:function|const) ([\w!]+)"m, generated)]
    documented = [binding.var for binding in keys(Docs.meta(Slsht))]
    @test length(public) > 100
    @test isempty(setdiff([public; names(Slsht); :Context; :Grid; :Plan; :Range; :Error], documented))
end
