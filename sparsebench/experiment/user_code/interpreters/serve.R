# Answers a worker's requests until it closes the input. A request names a function and its file and,
# unless it only asks for that to be read, holds A, b, options and a seed.
# All of this lives apart from the global environment, which belongs to the solver.
local(envir = new.env(parent = baseenv()), {
  exchange <- Sys.getenv("SPARSEBENCH_EXCHANGE")
  programs <- new.env()
  options(warn = 1)
  # Without a UTF-8 locale, R cannot open a path or read a file that has other text than ASCII.
  for (name in c("C.UTF-8", "en_US.UTF-8")) if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", name))

  # R opens every file of code through file(), whether for source, sys.source, parse or dget.
  note_loaded <- function(name) {
    if (is.character(name) && length(name) == 1 && grepl("[.](r|cpp)$", name, ignore.case = TRUE) && !startsWith(name, exchange))
      cat(normalizePath(name, mustWork = FALSE), "\n", sep = "", file = file.path(exchange, "loaded"), append = TRUE)
  }
  suppressMessages(trace("file", bquote(.(note_loaded)(description)), print = FALSE, where = baseenv()))

  read_request <- function() {
    arrays <- file(file.path(exchange, "arrays"), "rb")
    on.exit(close(arrays))
    doubles <- function(count) readBin(arrays, "double", count, size = 8, endian = "little")
    sparse_matrix <- function(rows, starts, values, shape) {
      list(rows, starts, values)  # read them in this order
      if (!suppressPackageStartupMessages(require("Matrix", quietly = TRUE)))
        stop("unavailable: a sparse A needs R's package Matrix (on Debian: apt install r-cran-matrix)")
      Matrix::sparseMatrix(i = rows, p = starts, x = values, dims = shape, index1 = FALSE)
    }
    eval(parse(file.path(exchange, "request.R"), keep.source = FALSE))
  }

  # The global environment as the file left it, whatever earlier calls have assigned since.
  enter <- function(request) {
    setwd(request$folder)
    path <- file.path(request$folder, request$file)
    rm(list = ls(globalenv(), all.names = TRUE), envir = globalenv())
    if (is.null(programs[[path]])) {
      set.seed(0)
      source(path, keep.source = TRUE)
      # Compiled now, since R would otherwise do it within the first timed call.
      compiled <- function(value) if (typeof(value) == "closure") compiler::cmpfun(value) else value
      bindings <- lapply(as.list(globalenv(), all.names = TRUE), compiled)
      own <- function(value) is.environment(value) && environmentName(value) == ""
      holders <- Filter(own, c(bindings, lapply(Filter(is.function, bindings), environment)))
      programs[[path]] <- list(bindings = bindings, holders = holders, held = lapply(holders, as.list.environment, all.names = TRUE))
    }
    program <- programs[[path]]
    list2env(program$bindings, globalenv())
    for (i in seq_along(program$holders)) try(silent = TRUE, {
      rm(list = ls(program$holders[[i]], all.names = TRUE), envir = program$holders[[i]])
      list2env(program$held[[i]], program$holders[[i]])
    })
    solver <- program$bindings[[request$name]]
    if (!is.function(solver)) stop(request$file, " defines no function ", request$name)
    solver
  }

  answer <- function(request) {
    solver <- enter(request)
    A <- request[["A"]]
    if (is.null(A)) return(c(0, NaN, 0, 1))
    b <- request[["b"]]
    options <- request[["options"]]
    if (isS4(A)) {  # the first use of each of Matrix's methods is slow
      corner <- A[, 1, drop = FALSE]
      list(Matrix::t(corner) %*% b, Matrix::crossprod(corner, b), as.vector(corner %*% 1 - b))
    }
    takes_options <- length(formals(solver)) != 2
    set.seed(request$seed)
    began <- Sys.time()
    x <- if (takes_options) solver(A, b, options) else solver(A, b)
    seconds <- as.numeric(Sys.time()) - as.numeric(began)
    iterations <- NaN
    if (is.list(x) && !is.null(x[["x"]])) {
      if (!is.null(x[["iterations"]])) iterations <- x[["iterations"]]
      x <- x[["x"]]
    }
    if (isS4(x)) x <- Matrix::as.matrix(x)
    if (!is.numeric(x) && !is.logical(x) && !is.complex(x))
      stop(request$name, " must return a numeric vector, or a list with x and iterations")
    c(seconds, iterations[1], NROW(x), length(x) / max(NROW(x), 1), if (is.complex(x)) c(Re(x), Im(x)) else as.double(x))
  }

  describe <- function(failure, calls) {
    places <- Filter(Negate(is.null), lapply(calls, attr, "srcref"))
    frame <- function(place) sprintf('  File "%s", line %d', normalizePath(attr(place, "srcfile")$filename), place[1])
    text <- gsub("\\s+", " ", conditionMessage(failure))
    if (startsWith(text, "unavailable: ")) return(text)
    c("Stack (most recent call last):", vapply(places, frame, ""), paste("Error:", text))
  }

  input <- file("stdin", "r")
  while (length(readLines(input, 1))) {
    calls <- list()
    tryCatch(
      withCallingHandlers(
        writeBin(as.double(answer(read_request())), file.path(exchange, "reply"), size = 8, endian = "little"),
        error = function(failure) calls <<- sys.calls()
      ),
      error = function(failure) writeLines(enc2utf8(describe(failure, calls)), file.path(exchange, "error"), useBytes = TRUE)
    )
    while (sink.number()) sink()
    cat(Sys.getenv("SPARSEBENCH_DONE"), "\n", sep = "")
    flush(stdout())
  }
})
