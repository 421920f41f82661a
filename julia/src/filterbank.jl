# The filter bank, and its spectra by place, band and direction.

"""
What `plan_filterbank` prepares. `size` is that of one pair's spectra or gains, `(place..., sector, band)`. Its `bands`,
`degrees`, `angles`, `latitudes`, `longitudes` and `trends` are those of a `SectorSpectra`.
"""
struct MapFilterbank
    handle::Filterbank
    samples::MapSamples
    parts::Vector{Part}
    names::Vector{String}
    bands::Vector{UnitRange{Int}}
    degrees::Vector{Float64}
    angles::Vector{Float64}
    latitudes::Array{Float64}
    longitudes::Array{Float64}
    trends::Vector{Union{Int,Nothing}}
end

Base.size(bank::MapFilterbank) = (size(bank.latitudes)..., length(bank.angles), length(bank.bands))

function Base.show(io::IO, bank::MapFilterbank)
    request = "$(join(bank.names, ", ")) in $(describe_bands(bank.bands)) and $(counted(length(bank.angles), "sector"))"
    return print(io, "Slsht.MapFilterbank: $request, at $(join(size(bank.latitudes), "×")) places")
end

const DEFAULT_SECTORS = 8

mean_degree(band::UnitRange{Int}) = sum(l * (2l + 1) for l in band) / sum(2l + 1 for l in band)

"""
    plan_filterbank(fields, radius; sectors = 8, lmax, bands, places, edge, context) -> MapFilterbank
    plan_filterbank(plan, fields...; bands, sectors = 8) -> MapFilterbank

Prepares once for `sector_spectra` and `filter_maps` of any number of maps that were seen as these fields were. A field
loses its templates and the trend that it was told. Its beam and its noise are not used. The second form takes any patch
plan.

- `fields`: a `MapField`, a tuple of several on the same samples, or the maps of a whole HEALPix sky.
- `radius`: that of the discs, in radians. Spectra and gains are blurred over about π / radius degrees.
- `sectors`: the count of directions.
- `bands`: rising ranges of degrees that do not overlap. Or give only `lmax`, the last band's last degree.
- `places`: the discs' centres. By default they are half a radius apart, and reach past the map's border.
- `edge`: the width in radians over which a disc falls to 0.
"""
function plan_filterbank(
    given::Fields, radius::Real;
    sectors::Integer = DEFAULT_SECTORS, lmax = nothing, bands = nothing, places::Union{Grid,Nothing} = nothing,
    edge = nothing, context = nothing,
)
    fields = as_fields(given)
    samples, (survey, names) = shared_samples(fields), survey_of(fields)
    return warning_once() do
        ranges = chosen_bands(survey, radius, PURPOSE_FILTERBANK, bands, lmax)
        plan = chosen_discs(survey, samples, radius, PURPOSE_FILTERBANK, ranges; places, edge, context)
        return MapFilterbank(plan, fields, survey, names; bands = ranges, sectors)
    end
end

function plan_filterbank(plan::Plan, field::MapField, more::MapField...; bands, sectors::Integer = DEFAULT_SECTORS)
    fields = (field, more...)
    return MapFilterbank(plan, fields, survey_of(fields)...; bands = as_bands(bands), sectors)
end

function MapFilterbank(plan::Plan, fields::Tuple, survey::Survey, names::Vector{String}; bands, sectors::Integer)
    samples, parts = shared_samples(fields), parts_of(fields)
    check_names(names)
    handle = filterbank_new(plan, survey, first_and_last(bands), sectors)
    (; latitudes, longitudes) = coordinates_of(places_of(plan))
    angles, trends = (0:(sectors - 1)) .* (pi / sectors), [part.trend isa Int ? part.trend : nothing for part in parts]
    degrees = mean_degree.(bands)
    return MapFilterbank(handle, samples, parts, names, bands, degrees, angles, latitudes, longitudes, trends)
end

"""
Spectra by place, direction and band. `spectra["TT"]` is `[place..., sector, band]`, so it is a rose at one place and a
map in one sector. A white field with no direction has its `C_l` in every sector. Beams, noise and the window's blur
stay in, so the pairs make a positive semidefinite matrix. A hidden place is NaN.

- `values`: all of them, as `[place..., sector, band, pair]`.
- `modes`: the count of independent modes in all of a band's sectors together, by pair, as `[place..., band]`.
- `bands`, `degrees`: the degrees of each band, and their mean weighted by 2l + 1.
- `angles`: each sector is centred on crests at one of these, in radians anticlockwise from north.
- `latitudes`, `longitudes`: those of the places in degrees, as `[place...]`.
- `trends`: for each field, the degree of the polynomial that was removed in each disc, or `nothing`.
- `filterbank`: the one that `sector_spectra(fields, radius)` made, and otherwise `nothing`.
"""
struct SectorSpectra{N} <: Paired
    values::Array{Float64,N}
    pairs::Pairs
    modes::ByPair{Float64}
    bands::Vector{UnitRange{Int}}
    degrees::Vector{Float64}
    angles::Vector{Float64}
    latitudes::Array{Float64}
    longitudes::Array{Float64}
    trends::Vector{Union{Int,Nothing}}
    filterbank::Union{MapFilterbank,Nothing}
end

function Base.show(io::IO, spectra::SectorSpectra)
    request = describe_request(spectra.pairs, spectra.bands, size(spectra.latitudes))
    return print(io, "Slsht.SectorSpectra: ", request, ", in ", counted(length(spectra.angles), "sector"))
end

"Each signal with itself, then with the next, and so on."
healpy_pairs(signals::Int) = [(left, left + apart) for apart in 0:(signals - 1) for left in 1:(signals - apart)]

function spectra_of_columns(bank::MapFilterbank, maps::AbstractMatrix, wanted; kept = nothing)
    pairs = select_pairs(bank.names, something(wanted, healpy_pairs(length(bank.names))))
    values = zeros(size(bank)..., length(pairs.list))
    modes = zeros(size(bank.latitudes)..., length(bank.bands), length(pairs.list))
    find! = eltype(maps) === Float32 ? filterbank_spectra_float! : filterbank_spectra!
    find!(bank.handle, maps, counted_from_zero(pairs), vec(values), vec(modes))
    return SectorSpectra(
        values, pairs, ByPair(modes, pairs), bank.bands, bank.degrees, bank.angles, bank.latitudes, bank.longitudes,
        bank.trends, kept,
    )
end

"""
    sector_spectra(fields, radius; pairs, choices...) -> SectorSpectra
    sector_spectra(filterbank, maps...; pairs) -> SectorSpectra

The local spectra of maps by band and by direction. The `choices` are the keywords of `plan_filterbank`. `pairs` are
such as `["TT", "TE"]`, and the default is every pair, in healpy's order.
"""
function sector_spectra(bank::MapFilterbank, maps...; pairs = nothing)
    return spectra_of_columns(bank, columns_for(bank, maps), pairs)
end

function sector_spectra(given::Fields, radius::Real; pairs = nothing, choices...)
    fields = as_fields(given)
    bank = plan_filterbank(fields, radius; choices...)
    return spectra_of_columns(bank, columns_of("a field", fields, bank.samples), pairs; kept = bank)
end
