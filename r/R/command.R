# Runs the command, with no shell, and reads what it prints.

command_path <- function() {
  path <- getOption("hubtarget.command", Sys.getenv("HUBTARGET", "hubtarget"))
  found <- unname(Sys.which(path))
  if (!nzchar(found)) {
    fail(paste0("There is no command '", path, "'. Install hubtarget, and put it on the PATH or ",
                "in options(hubtarget.command)."), 3L)
  }
  found
}

fail <- function(message, status) {
  kind <- switch(as.character(status), "1" = "data", "2" = "usage", "system")
  stop(errorCondition(message, status = status, class = c(paste0("hubtarget_", kind, "_error"), "hubtarget_error")))
}

# Returns standard output. With `verdict`, status 1 is an answer if anything was printed.
run <- function(command, hub, arguments, verdict = FALSE) {
  if (!is.character(hub) || length(hub) != 1 || is.na(hub)) fail("hub must be one folder or address.", 2L)
  hub <- as_path(hub)
  if (startsWith(hub, "-")) hub <- file.path(".", hub)
  done <- processx::run(command_path(), c(command, hub, as_flags(arguments)), error_on_status = FALSE, encoding = "UTF-8",
                        env = c("current", HUBTARGET_CALLER = "R"))
  lines <- strsplit(done$stderr, "\n", fixed = TRUE)[[1]]
  for (line in lines[startsWith(lines, "note: ")]) message(substring(line, 7))
  for (line in lines[startsWith(lines, "warning: ")]) {
    warning(warningCondition(substring(line, 10), class = "hubtarget_warning"))
  }
  if (done$status != 0 && !(verdict && done$status == 1 && nzchar(done$stdout))) {
    fail(paste(lines[!grepl("^(note|warning): ", lines)], collapse = "\n"), done$status)
  }
  done$stdout
}

# The command says each column's type, so nothing is guessed from the look of the data.
run_table <- function(command, hub, arguments) {
  table <- tempfile(fileext = ".csv")
  types <- tempfile()
  on.exit(unlink(c(table, types)))
  run(command, hub, c(arguments, list(output = table, types = types, empty_nulls = TRUE)))
  read_typed(table, readLines(types))
}

read_typed <- function(file, types) {
  # Alone on its line, a null is "", which R reads only as text.
  classes <- if (length(types) == 1) "character" else replace(types, types %in% c("double", "integer"), "numeric")
  result <- utils::read.csv(file, colClasses = classes, na.strings = "", blank.lines.skip = FALSE, check.names = FALSE,
                            encoding = "UTF-8")
  result[] <- Map(function(column, type) {
    switch(type, double = as.numeric(column), integer = as_integer_if_it_fits(as.numeric(column)),
           logical = as.logical(column), Date = as.Date(column), column)
  }, result, types)
  result
}

as_integer_if_it_fits <- function(numbers) {
  if (all(abs(numbers) <= .Machine$integer.max, na.rm = TRUE)) as.integer(numbers) else numbers
}

run_json <- function(command, hub, arguments, verdict = FALSE) {
  jsonlite::parse_json(run(command, hub, c(arguments, list(format = "json")), verdict), simplifyVector = TRUE)
}

run_summary <- function(command, hub, arguments, verdict = FALSE) {
  summary <- run_json(command, hub, arguments, verdict)
  summary$warnings <- as.character(summary$warnings)
  for (name in names(summary)[vapply(summary, is.list, TRUE)]) {
    section <- as.data.frame(summary[[name]])
    section[] <- lapply(section, function(column) {
      is_date <- is.character(column) && all(is.na(column) | grepl("^[0-9]{4}-[0-9]{2}-[0-9]{2}$", column))
      if (is_date) as.Date(column) else column
    })
    summary[[name]] <- section
  }
  if (!isTRUE(arguments[["quiet"]])) message(summary$headline)
  invisible(summary)
}
