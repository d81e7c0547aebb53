# The dual active-set method of quadprog, in the compact form that makes each bound cost one entry.

source(file.path(Sys.getenv("PEER_SCRIPTS"), "serve.R"))

# The method is exact, so it has no use for the accuracy.
serve("quadprog", function(accuracy) {
    q <- load_npy("q")
    linear <- -load_npy("c")
    a <- load_npy("a")
    m <- nrow(a)
    n <- ncol(a)
    limits <- c(load_npy("b"), numeric(n))
    entries <- cbind(t(a), rbind(1, matrix(0, n - 1, n)))
    positions <- cbind(matrix(c(n, 1:n), n + 1, m), rbind(1L, 1:n, matrix(0L, n - 1, n)))
    run <- timed(quadprog::solve.QP.compact(q, linear, entries, positions, limits, meq = m))
    save_npy("x", run$result$solution)
    run$seconds
})
