using Slsht
using Test

@testset "Slsht" begin
    include("calls.jl")
    include("manners.jl")
    include("estimator.jl")
    include("host.jl")
end
