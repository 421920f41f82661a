# From maps and a radius to a result, and the library's warnings.

@testset "one call gives white noise its spectrum, with all that reads it" begin
    maps = Float32.(white(1, (PIXELS, 3)))
    field = MapField(maps; weights = (1:PIXELS) .> PIXELS ÷ 4)
    result = with_warnings(() -> estimate(field, 0.5; signal_lmax = LMAX)).value
    @test keys(result) == ["TT", "EE", "BB", "TE", "EB", "TB"]
    # Bands are 2π / radius wide, from degree 2 to 2 nside.
    @test result.bands == [2:14, 15:27, 28:40, 41:64]
    @test result.degrees ≈ [sum(l * (2l + 1) for l in band) / sum(2 .* band .+ 1) for band in result.bands]
    @test result.resolved == [false, true, true, true]
    @test Slsht.wavelengths(result.estimator, 6371) ≈ 2pi * 6371 ./ (result.degrees .+ 0.5)
    @test result.trends == [nothing, nothing]
    @test size(result["EE"]) == size(result.flags["EE"]) == (length(result.latitudes), 4)

    # The first quarter of the pixels lies north of 30°.
    south, pole = result.latitudes .< 0, argmax(result.latitudes)
    @test mean(result["EE"][south, 2:3]) ≈ PIXEL_AREA rtol = 0.1
    @test all(iszero, result.flags["TT"][south, 2:end])
    @test all(!iszero, result.flags["TT"][:, 1] .& Slsht.FLAG_UNRESOLVED)
    @test isnan(result["TT"][pole, 2]) && result.flags["TT"][pole, 2] & Slsht.FLAG_POORLY_COVERED != 0
    @test all(<(0.6), Slsht.leak(result.estimator, result)["TT"][south, 2:end])

    same = with_warnings(() -> estimate(field, 0.5)).value
    @test isequal(same.values, result.values)
    @test isequal(estimate(result.estimator, maps).values, result.values)
    @test isequal(sent(result).values, result.values)
end

@testset "what is given is used" begin
    map, places = gaussian(l -> l^-2.0, 2), latlon_places([-30, 10], [0, 90, 200])
    fields = (MapField(map; names = "a"), MapField(2map; names = "b"))
    result = estimate(fields, 0.5; places, lmax = 50, pairs = ["ab", "aa"])
    @test keys(result) == ["ab", "aa"] && last(result.bands[end]) == 50
    @test result["ab"] ≈ 2result["aa"]
    @test result.latitudes ≈ repeat([-30 10], 3) && result.longitudes ≈ repeat([0, 90, 200], 1, 2)

    # With no trend, the one call is the steps that it stands for.
    field, bands = MapField(map; trend = nothing), even_bands(2:60, 14)
    steps = estimate(plan_estimator(plan_disc(LMAX, 0.5, places; edge = 0.4), field; bands), field)
    @test estimate(field, 0.5; places, bands, edge = 0.4).values ≈ steps.values
    @test_throws "both given" estimate(map, 0.5; lmax = 50, bands)
    @test_throws "bands is empty" estimate(map, 0.5; bands = [])
    @test_throws "MapField of each" estimate((field, map), 0.5)
    @test_throws Slsht.Error estimate(map, 20)
end

@testset "the places of a box are an image" begin
    result = with_warnings(() -> estimate(MapField(white(3, size(BOX)); samples = BOX), deg2rad(6))).value
    @test size(result["TT"])[1:2] == size(result.latitudes) && all(>(1), size(result.latitudes))
    @test all(allequal, eachcol(result.latitudes)) && all(allequal, eachrow(result.longitudes))
end

@testset "slips are logged once, by name, and a clean sky draws none" begin
    map, places = gaussian(l -> l^-2.0 * exp(-(l / 50)^2), 4), healpix_places(1)
    @test isempty(warnings_of(() -> estimate(map, 0.5; places)))
    @test count(==(Symbol("radius-in-degrees")), warnings_of(() -> estimate(map, 2; places, lmax = 20))) == 1
    @test count(==(Symbol("large-mean")), warnings_of(() -> estimate(map .+ 288, 0.5; places))) == 1
    @test isempty(warnings_of(() -> MapField(map .+ 288; trend = 0)))
    @test warnings_of(() -> MapField([-9999; map[2:end]])) == [Symbol("fill-value")]
    @test warnings_of(() -> MapField(map; variance = 100)) == [Symbol("excess-variance")]
    @test_logs (:warn, r"^large-mean: the mean of mine") Slsht.inspect_map("mine", map .+ 288, nothing, nothing)
    @test Slsht.warnings() == ""
end

@testset "a warning goes to the task whose call raised it" begin
    map = gaussian(l -> l^-2.0, 5)
    # Another task of the same thread makes a call of its own each time that this call reports.
    others = Symbol[]
    function progress(_)
        append!(others, fetch(@async warnings_of(() -> healpix_places(1))))
        return false
    end
    survey, _ = Slsht.survey_of((MapField(map),))
    context = Slsht.Context(; threads = 1, progress)
    names = warnings_of(() -> Slsht.estimator_from_maps(context, survey, 2.0, healpix_places(1), [2, 9, 10, 20], map))
    @test Symbol("radius-in-degrees") in names && isempty(others)

    shifted(task) = (yield(); Slsht.inspect_map("map $task", map .+ 288, nothing, nothing))
    tasks = [Threads.@spawn Test.collect_test_logs(() -> foreach(_ -> shifted(task), 1:20))[1] for task in 1:4]
    for (task, records) in enumerate(fetch.(tasks))
        @test length(records) == 20 && all(record -> occursin("map $task,", record.message), records)
    end
end
