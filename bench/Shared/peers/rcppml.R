# RcppML's alternating least squares, for a fixed number of iterations. It takes a seed, but no start.

source(file.path(Sys.getenv("PEER_SCRIPTS"), "serve.R"))
suppressMessages(library(RcppML))
setRcppMLthreads(as.integer(Sys.getenv("OMP_NUM_THREADS")))

serve("RcppML", function(rank, seed, iterations) {
    m <- load_npy("m")
    run <- timed(nmf(m, rank, tol = 0, maxit = iterations, seed = seed, verbose = FALSE))
    save_npy("w", run$result$w)
    save_npy("h", run$result$d * run$result$h)
    run$seconds
})
