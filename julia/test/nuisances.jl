# Trends, templates and noise spectra.

@testset "a steep field loses a trend, unless it is told or planned otherwise" begin
    map, places = gaussian(l -> l^-4.0, 6), healpix_places(2)
    result = with_warnings(() -> estimate(map, 0.4; places)).value
    @test only(result.trends) in (1, 2)
    @test occursin("less a", repr(result))
    @test plan_estimator(MapField(map; trend = nothing), 0.4; places).trends == [nothing]
    @test plan_estimator(plan_disc(LMAX, 0.4, places), MapField(map); bands = result.bands).trends == [nothing]
    @test estimate(result.estimator, map .+ 5).values ≈ result.values rtol = 1e-4
    @test_logs (:warn, r"differs in its trend") match_mode = :any estimate(result.estimator, MapField(map; trend = 0))
    @test_throws "trend is 3" MapField(map; trend = 3)
    @test_throws "trend is true" MapField(map; trend = true)
end

@testset "templates are removed, and their amounts are found" begin
    sky, dust, stars, shear = white(7, (PIXELS, 3)), white(8), white(9), white(10, (PIXELS, 2))
    field = MapField(sky; templates = [[dust shear], stars])
    plan = plan_disc(LMAX, 0.5, latlon_places(20, [0, 100]))
    estimator = plan_estimator(plan, field; bands = even_bands(2:64, 20), shapes = ones(LMAX + 1, 3))
    contaminants = [3dust - 2stars 5shear]
    @test estimate(estimator, sky + contaminants).values ≈ estimate(estimator, field).values rtol = 1e-4
    @test template_amounts(estimator, contaminants) ≈ [3 -2; 3 -2]
    @test template_amounts(estimator, Float32.(contaminants); field = 2) ≈ [5; 5;;] rtol = 1e-5
    @test_throws "field 3 has no template" template_amounts(estimator, sky; field = 3)
    @test_throws "Several go in a vector" MapField(dust; templates = [stars stars])
    @test_throws Slsht.Error plan_estimator(MapField(dust; templates = [missing; stars[2:end]]), 0.5)
end

@testset "a noise spectrum is subtracted from its own signal" begin
    nothing_seen, flat = zeros(PIXELS, 3), ones(LMAX + 1, 3)
    plan, field = plan_disc(LMAX, 0.5, latlon_places(20, 0)), MapField(nothing_seen; noise = flat .* [1 2 3])
    estimator = plan_estimator(plan, field; bands = even_bands(2:95, 23), shapes = flat)
    result = with_warnings(() -> estimate(estimator, field)).value
    @test [result[pair][1, 3] for pair in ("TT", "EE", "BB")] ≈ [-1, -2, -3] rtol = 1e-3
    @test [part.noise for part in MapField(nothing_seen; noise = 1:4).parts] == [[1:4;;], [1:4 1:4]]
    @test_throws "1 or 3 columns" MapField(nothing_seen; noise = flat[:, 1:2])
    @test_throws "give variance" MapField(nothing_seen; noise = 1)
end
