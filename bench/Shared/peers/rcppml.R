# RcppML's alternating least squares, for a number of iterations or on its defaults. It takes a seed, but no start.

source(file.path(Sys.getenv("PEER_SCRIPTS"), "serve.R"))
suppressMessages(library(Matrix))
suppressMessages(library(RcppML))
setRcppMLthreads(as.integer(Sys.getenv("OMP_NUM_THREADS")))

load_sparse <- function(name, rows) {
    part <- function(suffix) load_npy(paste0(name, suffix))
    starts <- part("_starts")
    sparseMatrix(
        i = part("_indices"), p = starts, x = part("_values"), dims = c(rows, length(starts) - 1), index1 = FALSE)
}

serve("RcppML", function(rank, seed, iterations = 0) {
    m <- if (file.exists("m.npy")) load_npy("m") else load_sparse("m", nrow(load_npy("w0")))
    limits <- if (iterations > 0) list(tol = 0, maxit = iterations) else list()
    run <- timed(do.call(nmf, c(list(m, rank, seed = seed, verbose = FALSE), limits)))
    save_npy("w", run$result$w)
    save_npy("h", run$result$d * run$result$h)
    run$seconds
})
