# Spectra by direction, and the way back to maps.

const WAVE_BANDS = [0:59, 60:139, 140:240]
rms(values) = sqrt(mean(abs2.(values)))

"The part of the box that is a disc's radius from its border."
inner(map) = map[21:(end - 20), 21:(end - 20)]

@testset "white noise has its spectrum in every sector" begin
    noise = white(14)
    spectra = sector_spectra((MapField(noise; names = "a"), MapField(-2noise; names = "b")), 0.8; sectors = 4)
    @test keys(spectra) == ["aa", "bb", "ab"]
    @test spectra.angles ≈ [0, pi / 4, pi / 2, 3pi / 4]
    @test first(spectra.bands[1]) == 0 && last(spectra.bands[end]) == 2NSIDE
    @test size(spectra["aa"]) == size(spectra.filterbank) == (length(spectra.latitudes), 4, length(spectra.bands))
    @test [mean(spectra["aa"][:, sector, 4:end]) for sector in 1:4] ≈ fill(PIXEL_AREA, 4) rtol = 0.07
    @test spectra["ab"] ≈ -2spectra["aa"]
    modes = spectra.modes["aa"][1, :] ./ [sum(2 .* band .+ 1) for band in spectra.bands]
    @test all(modes .≈ modes[1]) && 0 < modes[1] < (1 - cos(0.8)) / 2
    @test sector_spectra(spectra.filterbank, Float32.([noise noise]); pairs = "ab")["ab"] ≈ spectra["aa"] rtol = 1e-4
end

@testset "stripes are found and removed by their direction" begin
    north_south, east_west = stripes(100, 0), stripes(100, pi / 2)
    field = MapField(north_south + east_west; samples = BOX)
    bank = plan_filterbank(field, deg2rad(8); bands = WAVE_BANDS, sectors = 4)
    middle = argmin(abs.(bank.latitudes) .+ abs.(rem.(bank.longitudes, 360, RoundNearest)))
    @test bank.angles[argmax(sector_spectra(bank, stripes(100, pi / 4))["TT"][middle, :, 2])] ≈ pi / 4

    filtered = filter_maps((_, angle) -> angle == 0 ? 0 : 1, bank, field)
    @test size(filtered) == size(BOX)
    @test rms(inner(filtered - east_west)) < 0.1
    by_sector = [0, 1, 1, 1] * ones(1, 3)
    @test filter_maps(by_sector, bank, field) == filtered
    @test filter_maps(repeat(reshape(by_sector, 1, 1, 4, 3), size(bank.latitudes)...), bank, field) ≈ filtered

    # The east loses everything, and the west nothing.
    halved = filter_maps((_, _, _, longitude) -> sind(longitude) > 0 ? 0 : 1, bank, field)
    @test halved[1:20, :] == (north_south + east_west)[1:20, :]
    @test rms(halved[60:68, 21:(end - 20)]) < 0.05
    @test_throws "by sector and band" filter_maps(ones(3, 4), bank, field)
    @test_throws "a function of" filter_maps((_, _, _) -> 1, bank, field)
    @test_throws Slsht.Error filter_maps(NaN, bank, field)
    @test_throws ":keep or :drop" filter_maps(1, bank, field; rest = :leave)
end

@testset "what the bands leave out is kept or dropped" begin
    long, short = stripes(20, 1), stripes(150, 2)
    field, choices = MapField(long + short; samples = BOX), (; bands = 80:240, sectors = 1)
    @test filter_maps(1, field, deg2rad(8); choices...) == long + short
    @test rms(inner(filter_maps(_ -> 2, field, deg2rad(8); choices...) - long - 2short)) < 0.05
    @test rms(inner(filter_maps([2], field, deg2rad(8); rest = :drop, choices...) - 2short)) < 0.05
end

@testset "gains go from any signal to any other" begin
    a, b = stripes(100, 1), stripes(90, 2)
    fields = (MapField(a; samples = BOX, names = "a"), MapField(b; samples = BOX, names = "b"))
    bank = plan_filterbank(fields, deg2rad(8); bands = 0:240, sectors = 1)
    mixed, untouched = filter_maps((aa = 1, ab = -0.5), bank, fields...)
    @test rms(inner(mixed - (a - b / 2))) < 0.02 && untouched == b
    @test rms(inner(filter_maps(Dict("ba" => 3), bank, a, b)[2] - 3a)) < 0.05
    @test iszero(filter_maps(Dict("ba" => 3), bank, cat(a, b; dims = 3); rest = :drop)[:, :, 1])
end

@testset "maps come back as they came" begin
    spectrum, choices = l -> exp(-(l / 15)^2), (; bands = [0:9, 10:50], sectors = 1, places = healpix_places(2))
    ring, pixels = gaussian(spectrum, 15), gaussian(spectrum, 15; sampling = Slsht.SPHERE_HEALPIX_NESTED)
    nested = filter_maps([0, 1], HealpixMap{Float64,NestedOrder}(pixels), 1.2; choices...)
    @test nested isa HealpixMap{Float64,NestedOrder}
    coefficients(map) = Slsht.analyze(map, RING, NSIDE; lmax = 40)
    @test coefficients(nested) ≈ coefficients(filter_maps([0, 1], ring, 1.2; choices...)) rtol = 1e-4

    holed = filter_maps(2, [missing; Float32.(ring[2:end])], 1.2; rest = :drop, choices...)
    @test holed isa Vector{Union{Missing,Float32}} && findall(ismissing, holed) == [1]
    @test filter_maps(2, [-1.6375e30; ring[2:end]], 1.2; rest = :drop, choices...)[1] == -1.6375e30
    @test filter_maps(1, MapField(ring, 2ring), 1.2; choices...) == (ring, 2ring)

    sky = PolarizedHealpixMap((HealpixMap{Float64,RingOrder}(factor * ring) for factor in 1:3)...)
    without_b = filter_maps((BB = 0,), MapField(sky), 1.2; choices...)
    @test without_b isa PolarizedHealpixMap && without_b.i == ring && without_b.q != sky.q == 2ring
end
