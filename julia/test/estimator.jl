# Bandpowers from maps.

@testset "white noise has the spectrum of a pixel's area" begin
    maps = Matrix{Union{Float32,Missing}}(sin.(1.0f0 .* reshape(1:(3 * 12288), :, 3) .^ 2 .% 9973) .* sqrt(2.0f0))
    maps[1:7:end, 2] .= missing
    field = MapField(maps)
    plan = plan_disc(110, 1.2, latlon_places([10, 40], [0, 120, 240]))
    estimator = plan_estimator(plan, field; bands = even_bands(2:64, 21))
    result = estimate(estimator, field)
    @test size(result) == size(estimator) == (3, 2, 3, 6)
    @test all(abs.(result["EE"] .- 4pi / 12288) .< 5 .* result.errors["EE"])
    @test all(0.84 .< result.coverage[:, :, 2] .< 0.87)
    @test repr(estimator) == "Slsht.MapEstimator: TT, TE, TB, EE, EB, BB in 3 bands of degrees 2 to 64, at 3×2 places"
    @test_throws DimensionMismatch estimate(estimator, permutedims(maps))
    @test_throws "in that order" estimate(estimator, MapField(maps[:, 2:3]), MapField(maps[:, 1]))
    @test_logs (:warn, r"Field 1 differs in its variance") estimate(estimator, MapField(maps[:, 1]; variance = 1), MapField(maps[:, 2:3]))
    @test_logs (:warn, r"mean") MapField(maps[:, 1] .+ 288)
    @test Slsht.places_size(plan_disc(110, 1.2, latlon_places([10], [0, 120]))) == (2, 1)
end

@testset "an octahedron's corners share the sphere" begin
    corners = latlon_samples([90, 0, 0, 0, 0, -90], [0, 0, 90, 180, 270, 0]; areas = :auto)
    areas = zeros(6)
    Slsht.samples_areas!(corners.handle, areas)
    @test areas ≈ fill(4π / 6, 6)
end

@testset "a flat model is expected exactly under flat shapes" begin
    box = latlon_samples(20:-1:-20, -25:25)
    mask = apodize(1 .- polygon_mask(box, [0, 5, 5], [0, 0, 5]), 0.06; samples = box)
    @test size(mask) == (51, 41) && mask[28, 17] == 0 && mask[1, 1] == 1
    density = MapField(zeros(51, 41); samples = box, weights = mask, names = "g")
    shear = MapField(zeros(51, 41), zeros(51, 41); samples = box, variance = 1)
    plan = plan_disc(120, 0.3, latlon_places(0, [0, 2]))
    estimator = plan_estimator(plan, density, shear; bands = even_bands(2:120, 29), pairs = "gE", shapes = ones(121, 3))
    model = (gg = fill(4, 200), EE = ones(121), Eg = fill(1.5, 121))
    @test Slsht.expected(estimator, model)["gE"] ≈ fill(1.5, 2, 4)
    @test 3 * sum(Slsht.bandpower_windows(estimator, 2)[:, 1, 2, 3, 1]) ≈ 1.5
    error = sqrt(Slsht.covariance(estimator, 1, model)[4, 1, 4, 1])
    @test abs(Slsht.simulate(estimator, model, 3)["gE"][1, 4] - 1.5) < 4error
    @test all(Slsht.leak(estimator, model)["gE"] .< 0.5)
    @test_throws DimensionMismatch MapField(zeros(41, 51); samples = box)
    @test_throws "different samples" plan_estimator(plan, density, MapField(zeros(12)); bands = 2:120)
end

@testset "a HealpixMap says its own order" begin
    nested = HealpixMap{Float64,NestedOrder}(zeros(48), 2)
    @test MapField(nested).samples.recipe == (2, true)
    @test pointer(MapField(nested).maps) == pointer(nested.pixels)
    @test_throws "another order" MapField(nested; weights = HealpixMap{Float64,RingOrder}(ones(48), 2))
    signal = ComplexF64[0, 0, 1, 0]
    values = vec(Slsht.synthesize(signal, Slsht.SPHERE_HEALPIX_NESTED, 8))
    for sampling in (Slsht.SPHERE_HEALPIX_RING + Slsht.SPHERE_MISSING_AS_ZERO, Slsht.SPHERE_HEALPIX_NESTED)
        @test Slsht.analyze(HealpixMap{Float64,NestedOrder}(values, 8), sampling, 8; lmax = 1) ≈ signal atol = 1e-6
    end
    @test_throws "is a HealpixMap" Slsht.analyze(nested, Slsht.SPHERE_DH, 2; lmax = 1)
end

@testset "a beam may be one for T and another for P" begin
    t, p = collect(1:-0.1:0.1), fill(0.5, 10)
    beams(beam) = [part.beam for part in MapField(zeros(48, 3); beam).parts]
    for beam in ([t p], [t p p t], permutedims([t p]), (t, p), [t, p])
        @test beams(beam) == [t, p]
    end
    @test beams(t) == beams(reshape(t, :, 1)) == beams(t') == [t, t]
    @test_throws DimensionMismatch beams([t p p])
end
