# The direction of the texture in each band, read from the quadrupoles of `estimate_anisotropy!`.

"""
The direction of the texture in each band, with that of the mask and of the window removed. Each field is indexed by
pair, as `result.anisotropy.angle["TT"]`, which is `[place..., band]`. A hidden place is NaN.

- `angle`: where the crests run, in radians anticlockwise from north, from 0 to π.
- `angle_error`: its standard error. It is at most π / √12, which is that of an angle that is not known at all.
- `strength`: `|Q| / C`, and 0 for a band with no power. Noise in `C` can take it above 1.
- `p_value`: how often a Gaussian sky with no direction has so large a `|Q|`.
- `quadrupoles`: `Q`. Waves whose crests run at `ψ` have the spectrum `C + 2 Re(Q exp(-2iψ))`.
- `chance`: the rms of `|Q|` on a Gaussian sky with no direction.
"""
struct Anisotropy{N}
    angle::ByPair{Float64,N}
    angle_error::ByPair{Float64,N}
    strength::ByPair{Float64,N}
    p_value::ByPair{Float64,N}
    quadrupoles::ByPair{ComplexF64,N}
    chance::ByPair{Float64,N}
end

const UNKNOWN_ANGLE_ERROR = pi / sqrt(12)

"`|Q|` over its rms by chance, and 0 where there is no `Q` at all."
significance(quadrupole::Complex, chance::Real) = iszero(quadrupole) ? 0.0 : abs(quadrupole) / chance

"A cross-spectrum may be negative, but a signal's own has no power unless it is above 0."
function strength_of(quadrupole::Complex, power::Real, is_own::Bool)
    return (is_own ? power <= 0 : power == 0) ? 0.0 : abs(quadrupole) / abs(power)
end

function Anisotropy(pairs::Pairs, powers::Array{Float64,N}, quadrupoles::Array{ComplexF64,N}, chance) where {N}
    is_own = reshape([i == j for (i, j) in pairs.list], ntuple(_ -> 1, N - 1)..., :)
    ratios = significance.(quadrupoles, chance)
    angles = mod.(angle.(quadrupoles) ./ 2, pi)
    # The part of Q that lies across it has the rms chance / √2, and turns the crests by half of what it turns Q.
    angle_errors = min.(1 ./ (2sqrt(2) .* ratios), UNKNOWN_ANGLE_ERROR)
    arrays = (angles, angle_errors, strength_of.(quadrupoles, powers, is_own), exp.(.-ratios .^ 2), quadrupoles, chance)
    return Anisotropy{N}((ByPair(array, pairs) for array in arrays)...)
end

function Base.show(io::IO, found::Anisotropy)
    return print(io, "Slsht.Anisotropy of ", join(keys(found.angle), ", "), ": ", join(fieldnames(Anisotropy), ", "))
end
