# Turns a function's arguments into the command's flags.

path_flags <- c("from", "definitions", "model_output", "output", "outliers", "failures", "markdown", "report", "config")
day_flags <- c("lag", "settle_days")

# The same bytes, with no encoding. R then passes them on as they are, where in the C locale it would
# write escapes such as <U+00E9>.
unmarked <- function(text) {
  Encoding(text) <- "unknown"
  text
}

as_path <- function(text) path.expand(if (l10n_info()[["Latin-1"]]) enc2native(text) else unmarked(as_utf8(text)))

# The arguments of the function whose frame is `frame`, but for the hub.
arguments_of <- function(frame, ...) {
  further <- list(...)
  if (length(further) > 0 && (is.null(names(further)) || !all(nzchar(names(further))))) {
    fail("Give each argument after the hub by name, such as as_of = \"2025-01-08\".", 2L)
  }
  own <- as.list(frame)
  own <- own[names(own) != "hub"]
  is_given <- function(value) !is.null(value) && !(is.symbol(value) && !nzchar(value))
  c(own[vapply(own, is_given, TRUE)], further)
}

# The text of one value or several. Numbers have the 15 digits to which IDs are compared.
argument_text <- function(value, name) {
  is_collection <- is.data.frame(value) || (is.list(value) && !is.object(value))
  if (is_collection) return(unlist(lapply(value, argument_text, name), use.names = FALSE))
  if (inherits(value, "difftime") && name %in% day_flags) value <- as.numeric(value, units = "days")
  if (is.array(value)) dim(value) <- NULL
  text <- cell_text(value, name, digits = 15)
  replace(text, is.na(text), "NA")
}

has_names <- function(values) !is.null(names(values)) && !anyNA(names(values)) && all(nzchar(names(values)))

set_pairs <- function(set) {
  if (!has_names(set) || any(lengths(set) != 1)) {
    fail("set must give one value for each column that it names, as in list(location = \"25\").", 2L)
  }
  vapply(seq_along(set), function(i) paste0(as_utf8(names(set)[i]), "=", argument_text(set[[i]], "set")), "")
}

where_conditions <- function(where) {
  columns <- names(where)
  if (!has_names(where)) {
    fail("where must name a column for each of its values, as in list(location = c(\"01\", \"25\"), \"horizon>=\" = 1).", 2L)
  }
  conditions <- lapply(seq_along(where), function(i) {
    label <- paste0("where$", columns[i])
    if (length(where[[i]]) == 0) fail(paste0(label, " has no value. Give one or more, or NA for null."), 2L)
    comparison <- if (grepl("[=<>]$", columns[i])) "" else "="
    paste0(as_utf8(columns[i]), comparison, argument_text(where[[i]], label))
  })
  unlist(conditions)
}

# Each value is joined to its flag, so that no value can be taken for a flag.
as_flags <- function(arguments) {
  flags <- Map(function(name, value) {
    flag <- paste0("--", gsub("_", "-", name, fixed = TRUE))
    if (length(value) == 0 || identical(value, FALSE)) return(NULL)
    if (name == "where") return(paste0(flag, "=", unmarked(where_conditions(value))))
    if (name == "set") return(paste0(flag, "=", unmarked(set_pairs(value))))
    if (isFALSE(value)) return(NULL)
    if (isTRUE(value)) return(flag)
    text <- argument_text(value, name)
    paste0(flag, "=", if (name %in% path_flags) as_path(text) else unmarked(text))
  }, names(arguments), arguments)
  unlist(flags, use.names = FALSE)
}
