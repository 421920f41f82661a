using Slsht
using Test

@testset "Slsht" begin
    include("calls.jl")
    include("manners.jl")
    include("estimator.jl")
    include("skies.jl")
    include("one_call.jl")
    include("nuisances.jl")
    include("readings.jl")
    include("filterbank.jl")
    include("host.jl")
end
