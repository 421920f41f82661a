# The package beside the rest of a Julia process: dead handles, Ctrl-C and the garbage collector.

@testset "a dead handle throws, and never means the default" begin
    places, context = healpix_places(1), Slsht.Context(threads = 1)
    plan = plan_disc(2, 0.5, places; context)
    @test_throws "grid is NULL" plan_disc(2, 0.5, sent(places))
    @test_throws "context is NULL" plan_disc(2, 0.5, places; context = sent(context))
    @test_throws "plan is NULL" size(sent(plan))
    copied = deepcopy(places)
    Slsht.grid_free(places)
    Slsht.grid_free(places)
    @test_throws "it was freed" plan_disc(2, 0.5, places)
    @test_throws "it was freed" size(copied)
    @test repr(places) == "Slsht.Grid that is no longer usable"
    @test size(plan) == (12, 1, 1)
end

@testset "Ctrl-C cancels a call" begin
    Base.exit_on_sigint(false)
    signal, places = rand(ComplexF64, 401^2), healpix_places(64)
    for context in (nothing, Slsht.Context(threads = 2, progress = _ -> false))
        # This compiles the call, so that the signal arrives inside the long one.
        local_spectra(plan_disc(8, 0.3, healpix_places(1); context), signal[1:81]; bands = 2:8)
        plan = plan_disc(400, 0.3, places; context)
        Slsht.set_last_error("")
        run(`sh -c "sleep 1; kill -INT $(getpid())"`; wait = false)
        @test_throws InterruptException local_spectra(plan, signal; bands = 2:400)
        @test occursin("cancelled", Slsht.last_error())
    end
    Base.exit_on_sigint(true)
end

@testset "a callback may be C's, may fail, and may be removed" begin
    context = Slsht.Context(threads = 1, progress = _ -> error("broken"))
    turn() = Slsht.rotate!(context, 0, [1], 0, 0, 0, zeros(ComplexF64, 1))
    @test_logs (:error, "the progress callback failed") @test_throws "cancelled" turn()
    Slsht.context_set_progress(context, @cfunction((_, _) -> Int32(1), Int32, (Float64, Ptr{Cvoid})), C_NULL)
    @test_throws "cancelled" turn()
    Slsht.context_set_progress(context, C_NULL, C_NULL)
    @test isnothing(turn())
end

if VERSION >= v"1.12" && Threads.nthreads() > 1
    @testset "the collector runs beside a call" begin
        # The call waits on a pipe that is written only after a collection.
        pipe = joinpath(mktempdir(), "table")
        run(`mkfifo $pipe`)
        task = Threads.@spawn Slsht.read_coefficients(pipe, Slsht.NORMALIZATION_ORTHONORMAL, Slsht.PHASE_PLAIN, 0)
        open(pipe, "w") do table
            GC.gc(false)
            println(table, "0 0 2.5 0")
        end
        @test fetch(task) == [2.5]
    end
end
