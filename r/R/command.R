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

as_text <- function(values) {
  text <- if (is.numeric(values)) sprintf("%.15g", values) else as.character(values)
  enc2utf8(ifelse(is.na(values), "NA", text))
}

path_flags <- c("from", "definitions", "model_output", "output", "outliers", "failures", "markdown", "report", "config")

# Each value is joined to its flag, so that no value can be taken for a flag.
as_flags <- function(arguments) {
  if (length(arguments) > 0 && (is.null(names(arguments)) || !all(nzchar(names(arguments))))) {
    fail("Give each argument after the hub by name, such as as_of = \"2025-01-08\".", 2L)
  }
  flags <- Map(function(name, value) {
    flag <- paste0("--", gsub("_", "-", name, fixed = TRUE))
    if (length(value) == 0 || isFALSE(value)) return(NULL)
    if (isTRUE(value)) return(flag)
    if (name == "where") {
      keys <- ifelse(grepl("[=<>]$", names(value)), names(value), paste0(names(value), "="))
      value <- unlist(Map(function(key, wanted) paste0(key, as_text(wanted)), keys, value))
    }
    if (name %in% path_flags && is.character(value)) {
      value <- path.expand(value)
    }
    paste0(flag, "=", as_text(value))
  }, names(arguments), arguments)
  unlist(flags, use.names = FALSE)
}

# Returns standard output. With `verdict`, status 1 is an answer if anything was printed.
run <- function(command, hub, arguments, verdict = FALSE) {
  hub <- path.expand(hub)
  if (startsWith(hub, "-")) hub <- file.path(".", hub)
  done <- processx::run(command_path(), c(command, hub, as_flags(arguments)), error_on_status = FALSE, encoding = "UTF-8")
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
  classes <- sub("double", "numeric", readLines(types), fixed = TRUE)
  utils::read.csv(table, colClasses = classes, na.strings = "", check.names = FALSE, encoding = "UTF-8")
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
  if (!isTRUE(arguments$quiet)) message(summary$headline)
  invisible(summary)
}

# Writes a data frame as CSV with every digit of its numbers.
write_exactly <- function(data, path) {
  data <- as.data.frame(data)
  text <- which(vapply(data, function(column) is.character(column) || is.factor(column), TRUE))
  data[] <- lapply(data, function(column) {
    if (is.numeric(column)) ifelse(is.na(column), NA, sprintf("%.17g", column)) else column
  })
  dir.create(dirname(path), recursive = TRUE, showWarnings = FALSE)
  utils::write.csv(data, path, row.names = FALSE, quote = text, na = "", fileEncoding = "UTF-8")
  path
}
