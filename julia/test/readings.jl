# Directions and fits.

@testset "the crests of stripes are found, from north" begin
    places, bands = latlon_places(0, [-3, 3, 120]), [2:39, 40:79, 80:119, 120:180]
    field = MapField(stripes(100, 0.6) + 0.05white(11, size(BOX)); samples = BOX, trend = nothing)
    result = with_warnings(() -> estimate(field, deg2rad(12); places, bands, anisotropy = true)).value
    found = result.anisotropy
    @test all(abs.(found.angle["TT"][1:2, 3] .- 0.6) .< 0.03)
    @test all(abs.(found.strength["TT"][1:2, 3] .- 1) .< 0.1)
    @test all(<(1e-3), found.p_value["TT"][1:2, 3])
    @test all(isnan(getfield(found, name)["TT"][3, 3]) for name in (:angle, :angle_error, :strength, :p_value))

    silent = estimate(result.estimator, zeros(Float32, size(BOX)); anisotropy = true).anisotropy
    @test all(iszero, silent.strength["TT"][1:2, :]) && all(isone, silent.p_value["TT"][1:2, :])
    @test all(==(pi / sqrt(12)), silent.angle_error["TT"][1:2, :])
end

@testset "an angle's error and the p-value are those of a Gaussian Q" begin
    noise, pairs = 0.1 .* randn(Xoshiro(12), ComplexF64, 4000, 1), Slsht.select_pairs(["T"], nothing)
    read(quadrupoles) = Slsht.Anisotropy(pairs, ones(4000, 1), quadrupoles, fill(0.1, 4000, 1))
    striped = read(0.8cis(2 * 2.5) .+ noise)
    @test sqrt(mean(abs2.(striped.angle["TT"] .- 2.5))) ≈ mean(striped.angle_error["TT"]) rtol = 0.05
    @test mean(read(noise).p_value["TT"] .< 0.2) ≈ 0.2 atol = 0.03
end

@testset "simulations have no direction, and fits give their model back" begin
    model, field = [0; 3 .* ((1:LMAX) ./ 40) .^ -1.5], MapField(zeros(PIXELS))
    plan = plan_disc(LMAX, 0.5, healpix_places(2))
    estimator = plan_estimator(plan, field; bands = even_bands(2:66, 13), shapes = model)
    skies = [Slsht.simulate(estimator, model, seed; anisotropy = true) for seed in 1:4]
    @test skies[1].values ≈ Slsht.simulate(estimator, model, 1).values
    @test mean([mean(sky.anisotropy.p_value["TT"][:, 3:5]) for sky in skies]) ≈ 0.5 atol = 0.1

    expected = Slsht.expected(estimator, model)
    law = fit_power_law(estimator, expected; pivot = 40, pair = "TT", degrees = 20:70)
    @test law.bands == [28:40, 41:53, 54:66] && law.dof == 1
    @test law.amplitude ≈ fill(3, 48) rtol = 1e-2
    @test law.slope ≈ fill(-1.5, 48) rtol = 1e-2
    @test law.slope_error .^ 2 ≈ law.covariance[:, 2, 2]
    @test fit_amplitude(estimator, expected, model[1:67] / 4).amplitude ≈ fill(4, 48) rtol = 1e-2

    stacked = fit_amplitude(estimator, skies, model / 4)
    @test size(stacked.amplitude) == (48, 4) && isnothing(stacked.slope)
    @test stacked.amplitude[:, 2] == fit_amplitude(estimator, skies[2], model / 4).amplitude
    @test sqrt(mean(abs2.(stacked.amplitude .- 4))) ≈ mean(stacked.amplitude_error) rtol = 0.25
    @test_throws "no band lies within" fit_power_law(estimator, expected; pivot = 40, degrees = 30:45)
    @test_throws Slsht.Error fit_power_law(estimator, expected; pivot = 40, degrees = 28:40)
    @test_throws "its estimator" fit_power_law(expected; pivot = 40)
    @test_throws "pivot is 0" fit_power_law(estimator, expected; pivot = 0)
end

@testset "the result of one call is fitted by name" begin
    map = gaussian(l -> l^-2.0, 13)
    result = estimate((MapField(map), MapField(3map)), 0.6; places = healpix_places(1))
    spectrum = [0; (1:LMAX) .^ -2.0]
    @test mean(fit_amplitude(result, spectrum; pair = "T2T2").amplitude) ≈ 9 rtol = 0.1
    @test mean(fit_power_law(result; pivot = 30, pair = (1, 1)).slope) ≈ -2 atol = 0.3
    @test_throws "which to fit" fit_amplitude(result, spectrum)
    @test_throws Slsht.Error fit_amplitude(result, spectrum; pair = "T1T2")
end
