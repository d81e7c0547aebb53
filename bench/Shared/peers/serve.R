# The loop that every R peer runs. It speaks as serve.py does.

npy_magic <- c(as.raw(0x93), charToRaw("NUMPY"), as.raw(c(1, 0)))

# Reads what the race writes: a vector or a column-major matrix of doubles.
load_npy <- function(name) {
    input <- file(paste0(name, ".npy"), "rb")
    on.exit(close(input))
    stopifnot(identical(readBin(input, "raw", length(npy_magic)), npy_magic))
    header <- rawToChar(readBin(input, "raw", readBin(input, "integer", size = 2, endian = "little")))
    shape <- as.integer(strsplit(sub(".*\\((.*)\\).*", "\\1", header), ",")[[1]])
    stopifnot(grepl("<f8", header), length(shape) == 1 || grepl("True", header))
    values <- readBin(input, "double", prod(shape), endian = "little")
    if (length(shape) == 1) values else matrix(values, shape[1])
}

save_npy <- function(name, values) {
    header <- sprintf("{'descr': '<f8', 'fortran_order': True, 'shape': (%d, %d)}\n", NROW(values), NCOL(values))
    output <- file(paste0(name, ".npy"), "wb")
    on.exit(close(output))
    writeBin(npy_magic, output)
    writeBin(nchar(header), output, size = 2, endian = "little")
    writeBin(charToRaw(header), output)
    writeBin(as.double(values), output, endian = "little")
}

# R evaluates an argument when it is first used, so the call runs between the two readings of the clock.
timed <- function(call) {
    start <- Sys.time()
    force(call)
    list(seconds = as.double(Sys.time() - start, units = "secs"), result = call)
}

serve <- function(package, solve) {
    say <- function(...) {
        cat(..., "\n", sep = "")
        flush(stdout())
    }
    failure <- function(e) paste("failed:", gsub("\\s+", " ", conditionMessage(e)))
    say(package, " ", format(packageVersion(package)), " (R ", format(getRversion()), ")")
    input <- file("stdin", "r")
    while (length(line <- readLines(input, 1)) > 0) {
        arguments <- as.list(scan(text = line, quiet = TRUE))
        say(tryCatch(do.call(solve, arguments), error = failure))
    }
}
