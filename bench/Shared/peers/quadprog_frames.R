# quadprog on each frame of a control loop. It has no warm start, but is given the factor of Q, which never changes.

source(file.path(Sys.getenv("PEER_SCRIPTS"), "serve.R"))

serve("quadprog", function(laps) {
    factor <- backsolve(chol(load_npy("q")), diag(nrow(load_npy("q"))))
    normals <- -t(load_npy("a"))
    costs <- -load_npy("c")
    limits <- -load_npy("upper")

    # It refuses a row 0 ≤ −1e-17, so rows without entries are left out for it.
    used <- colSums(abs(normals)) > 0
    normals <- normals[, used]
    answers <- costs
    seconds <- numeric(laps * ncol(costs))
    for (k in seq_along(seconds)) {
        frame <- (k - 1) %% ncol(costs) + 1
        cost <- costs[, frame]
        limit <- limits[used, frame]
        start <- as.double(Sys.time())
        result <- quadprog::solve.QP(factor, cost, normals, limit, factorized = TRUE)
        seconds[k] <- as.double(Sys.time()) - start
        answers[, frame] <- result$solution
    }
    save_npy("x", answers)
    save_npy("seconds", seconds)
    sum(seconds)
})
