# The fixture of test_languages.py, in Julia. It writes a line for each result: its name, and then its values.

using Slsht, Test

show_line(name, values) = println(name, " ", join(values, " "))
show_pairs(name, by_pair) = show_line(name, Iterators.flatten(by_pair[pair] for pair in keys(by_pair)))

maps, mask = open(file -> (read!(file, zeros(Float32, 12 * 32^2, 3)), read!(file, zeros(12 * 32^2))), "fixture.bin")
logs, (fields, result) = Test.collect_test_logs() do
    scalar = MapField(maps[:, 1]; weights = mask)
    polarization = MapField(maps[:, 2], maps[:, 3]; spin = 2, weights = mask, variance = 0.25)
    return (scalar, polarization), estimate((scalar, polarization), 0.5)
end
show_pairs("values", result)
show_pairs("errors", result.errors)
show_pairs("flags", result.flags)
show_line("bands", Iterators.flatten(extrema.(result.bands)))
show_line("trends", something.(result.trends, Slsht.TREND_NONE))
show_line("wavelengths", Slsht.wavelengths(result.estimator, 6371))
show_line("latitudes", result.latitudes)
show_line("longitudes", result.longitudes)
foreach(log -> println(log.id, ": ", log.message), logs)

found = estimate(result.estimator, maps; anisotropy = true).anisotropy
foreach(name -> show_pairs(name, getproperty(found, name)), (:angle, :angle_error, :strength, :p_value))
law = fit_power_law(result; pair = "EE", pivot = 40)
foreach(name -> show_line(name, getproperty(law, name)), (:amplitude, :amplitude_error, :slope, :slope_error))

show_pairs("sectors", sector_spectra(fields, 0.8))
flat(maps) = eltype(maps) <: Real ? Float64.(vec(maps)) : mapreduce(flat, vcat, maps)
show_line("filtered", flat(filter_maps((degree, angle) -> 2 * (angle ≈ pi / 4), fields, 0.8)))
