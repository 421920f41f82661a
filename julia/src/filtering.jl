# Gains as their users give them, and the way back to maps.

"One pair's gains as `[place..., sector, band]`, where an axis of length 1 stands for all."
function gains_of(gains::AbstractArray, bank::MapFilterbank)
    whole = size(bank)
    padded = ndims(gains) <= 2 ? (ntuple(_ -> 1, length(whole) - ndims(gains))..., size(gains)...) : size(gains)
    if length(padded) != length(whole) || any((padded .!= whole) .& (padded .!= 1))
        forms = "$(whole[end:end]) by band, $(whole[(end - 1):end]) by sector and band, or $whole by place too"
        throw(DimensionMismatch("the gains have the size $(size(gains)); expected $forms"))
    end
    return reshape(dense(Float64, gains), padded)
end

gains_of(gain::Real, bank::MapFilterbank) = gains_of([gain], bank)

function gains_of(gain, bank::MapFilterbank)
    along(axis, values) = reshape(values, ntuple(_ -> 1, axis - 1)..., :)
    rank = length(size(bank))
    arguments = (along(rank, bank.degrees), along(rank - 1, bank.angles), bank.latitudes, bank.longitudes)
    for count in (4, 2, 1)
        applicable(gain, first.(arguments[1:count])...) && return gains_of(gain.(arguments[1:count]...), bank)
    end
    forms = "an array, or a function of (degree), (degree, angle) or (degree, angle, latitude, longitude)"
    throw(ArgumentError("the gains are a $(typeof(gain)); expected $forms"))
end

"The gains from one signal to another, both counted from 1."
struct Transfer
    output::Int
    input::Int
    gains::Array{Float64}
end

function transfers_of(gains, bank::MapFilterbank)
    shared = gains_of(gains, bank)
    return [Transfer(signal, signal, shared) for signal in eachindex(bank.names)]
end

function transfers_of(gains::Union{AbstractDict,NamedTuple}, bank::MapFilterbank)
    isempty(gains) && throw(ArgumentError("the gains name no pair; expected at least one"))
    transfers = [Transfer(find_pair(bank.names, pair)..., gains_of(own, bank)) for (pair, own) in pairs(gains)]
    # A dictionary has no order of its own, and the order of a sum decides its last bits.
    return sort!(transfers; by = transfer -> (transfer.output, transfer.input))
end

"What must be added to the maps for these gains, so that all that the bands leave out stays."
function less_identity(transfers::Vector{Transfer})
    outputs = unique(transfer.output for transfer in transfers)
    changes = map(transfers) do (; output, input, gains)
        return Transfer(output, input, output == input ? gains .- 1 : gains)
    end
    has_own(signal) = any(transfer -> transfer.output == transfer.input == signal, transfers)
    return [changes; [Transfer(signal, signal, [-1.0]) for signal in outputs if !has_own(signal)]]
end

"The gains as the library takes them. They have no axis of places unless one of them changes with place."
function packed_gains(transfers::Vector{Transfer}, bank::MapFilterbank)
    places = size(bank.latitudes)
    varies(transfer) = any(axis -> size(transfer.gains, axis) > 1, eachindex(places))
    extents = any(varies, transfers) ? places : one.(places)
    packed = zeros(extents..., length(bank.angles), length(bank.bands), length(transfers))
    for (slice, transfer) in zip(eachslice(packed; dims = ndims(packed)), transfers)
        slice .= transfer.gains
    end
    return vec(packed)
end

function filter_columns(gains, bank::MapFilterbank, maps::AbstractMatrix, rest::Symbol)
    rest in (:keep, :drop) || throw(ArgumentError("rest is $(repr(rest)); expected :keep or :drop"))
    transfers = rest === :keep ? less_identity(transfers_of(gains, bank)) : transfers_of(gains, bank)
    signals = Int32[signal - 1 for transfer in transfers for signal in (transfer.output, transfer.input)]
    out = zeros(eltype(maps), size(maps))
    apply! = eltype(maps) === Float32 ? filterbank_apply_float! : filterbank_apply!
    apply!(bank.handle, maps, signals, packed_gains(transfers, bank), out)
    # A value that was missing stays so.
    out .= ifelse.(is_seen.(maps), rest === :keep ? maps .+ out : out, maps)
    return out
end

"""
    filter_maps(gains, fields, radius; rest = :keep, choices...) -> maps
    filter_maps(gains, filterbank, maps...; rest = :keep) -> maps

Filters maps by degree, direction and place. The `choices` are the keywords of `plan_filterbank`. The maps come back as
they came: an array in its shape, a `HealpixMap` in its order, and several as a tuple. A missing value stays missing.

`gains` act on each signal alike, and are one of these. They must be finite, at hidden places too.

- A function of `(degree)`, `(degree, angle)` or `(degree, angle, latitude, longitude)`. It is called at each band's
  mean degree, with the angle of the crests in radians anticlockwise from north, and the place in degrees.
- A number, or an array `[band]`, `[sector, band]` or `[place..., sector, band]`, as `sector_spectra` gives.

Or they are such gains by pair, with the output's name first: `(TT = 1, TE = -0.5)` makes T into T - E / 2 within the
bands. A signal that is the output of no pair counts as outside them.

`rest` says what becomes of all that lies outside the bands, or that a trend or a template takes, or that has a weight
of 0. It is `:keep` or `:drop`. With `:keep`, gains of 1 give the maps back exactly.

```julia
destriped = filter_maps(field, deg2rad(5)) do degree, angle
    degree > 200 && angle == 0 ? 0 : 1
end
```
"""
function filter_maps(gains, bank::MapFilterbank, maps...; rest::Symbol = :keep)
    return shaped_as(alone_if_one(maps), Remaining(filter_columns(gains, bank, columns_for(bank, maps), rest)))
end

function filter_maps(gains, given::Fields, radius::Real; rest::Symbol = :keep, choices...)
    fields = as_fields(given)
    bank = plan_filterbank(fields, radius; choices...)
    return shaped_as(given, Remaining(filter_columns(gains, bank, columns_of("a field", fields, bank.samples), rest)))
end
