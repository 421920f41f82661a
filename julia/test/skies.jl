# Maps whose answers are known, and what else the tests share.

using Random: Xoshiro
using Serialization

const NSIDE, PIXELS, LMAX = 32, 12 * 32^2, 95
const PIXEL_AREA = 4pi / PIXELS
const RING = Slsht.SPHERE_HEALPIX_RING

mean(values) = sum(values) / length(values)

white(seed, size = PIXELS) = randn(Xoshiro(seed), size...)

"A Gaussian map with the spectrum `spectrum(l)` from degree 2."
function gaussian(spectrum, seed; sampling = RING)
    rng, signal = Xoshiro(seed), zeros(ComplexF64, (LMAX + 1)^2)
    for l in 2:LMAX, m in 0:l
        value = sqrt(spectrum(l)) * (m == 0 ? randn(rng) : randn(rng, ComplexF64))
        signal[index(l, m)], signal[index(l, -m)] = value, (-1)^m * conj(value)
    end
    return Slsht.synthesize(signal, sampling, NSIDE)
end

# A box on the equator, where a plane wave is nearly one degree and one direction.
const BOX_LATITUDES, BOX_LONGITUDES = -15:0.5:15, -20:0.5:20
const BOX = latlon_samples(BOX_LATITUDES, BOX_LONGITUDES)

"Waves of one degree on the box, whose crests run at an angle anticlockwise from north."
function stripes(degree, angle)
    across(longitude, latitude) = deg2rad(longitude * cos(angle) + latitude * sin(angle))
    return cos.(degree .* across.(BOX_LONGITUDES, BOX_LATITUDES'))
end

"What `f` returns, and the names of the warnings that it logs."
function with_warnings(f)
    records, value = Test.collect_test_logs(f)
    return (; value, names = [record.id for record in records])
end

warnings_of(f) = with_warnings(f).names

function sent(value)
    io = IOBuffer()
    serialize(io, value)
    return deserialize(seekstart(io))
end
