# A function for each command. Its arguments are the command's flags, with underscores for dashes.
# They follow `...`, so each must be named in full, and a new one changes no existing call.

add_release <- function(command, hub, arguments) {
  if (is.data.frame(arguments[["from"]])) {
    # The delivery log keeps the file's name, so that is the same each time.
    folder <- tempfile("release-")
    dir.create(folder)
    on.exit(unlink(folder, recursive = TRUE))
    file <- file.path(folder, "data-frame.csv")
    arguments[["from"]] <- write_csv_fields(csv_fields(arguments[["from"]]), file)
    if (is.null(arguments[["decimal"]])) arguments[["decimal"]] <- "point"
  }
  run_summary(command, hub, arguments)
}

write_model_output <- function(forecasts, folder) {
  if (!is.data.frame(forecasts)) fail("forecasts must be a data frame. Give a folder as model_output.", 2L)
  if (nrow(forecasts) == 0) fail("forecasts has no rows.", 2L)
  fields <- csv_fields(forecasts)
  models <- if ("model_id" %in% names(forecasts)) cell_text(forecasts[["model_id"]], "model_id") else rep("model", nrow(forecasts))
  if (anyNA(models) || any(grepl("^$|^[.]|/", models))) {
    fail("A model_id cannot be empty, start with a dot or hold a slash.", 2L)
  }
  for (model in unique(models)) {
    write_csv_fields(lapply(fields, `[`, models == model), file.path(folder, unmarked(model), "forecasts.csv"))
  }
}

run_forecasts <- function(command, hub, arguments) {
  if (!is.null(arguments[["forecasts"]])) {
    folder <- tempfile("model-output-")
    on.exit(unlink(folder, recursive = TRUE))
    write_model_output(arguments[["forecasts"]], folder)
    arguments[["forecasts"]] <- NULL
    arguments[["model_output"]] <- folder
  }
  run_table(command, hub, arguments)
}

hub_update <- function(hub = ".", from = NULL, ..., as_of = NULL, source = NULL, target = NULL, git_path = NULL,
                       replace = FALSE, force = FALSE, strict = FALSE, skip_refused = FALSE,
                       approve_attribute = NULL, encoding = NULL, delimiter = NULL, decimal = NULL,
                       date_order = NULL, records = NULL, layout = NULL, partition_by = NULL, dry_run = FALSE,
                       markdown = NULL, report = NULL, definitions = NULL, threads = NULL, endpoint = NULL,
                       region = NULL, credentials = FALSE, quiet = FALSE) {
  add_release("update", hub, arguments_of(environment(), ...))
}

hub_ingest <- function(hub = ".", from = NULL, ..., as_of = NULL, source = NULL, target = NULL, git_path = NULL,
                       replace = FALSE, force = FALSE, strict = FALSE, skip_refused = FALSE,
                       approve_attribute = NULL, encoding = NULL, delimiter = NULL, decimal = NULL,
                       date_order = NULL, records = NULL, layout = NULL, partition_by = NULL, dry_run = FALSE,
                       markdown = NULL, report = NULL, definitions = NULL, threads = NULL, endpoint = NULL,
                       region = NULL, credentials = FALSE, quiet = FALSE) {
  add_release("ingest", hub, arguments_of(environment(), ...))
}

hub_amend <- function(hub = ".", ..., where = NULL, remove = FALSE, set = NULL, source = NULL, dry_run = FALSE,
                      markdown = NULL, definitions = NULL, threads = NULL, endpoint = NULL, region = NULL,
                      credentials = FALSE, quiet = FALSE) {
  run_summary("amend", hub, arguments_of(environment(), ...))
}

hub_oracle <- function(hub = ".", ..., as_of = NULL, check = FALSE, force = FALSE, dry_run = FALSE, layout = NULL,
                       partition_by = NULL, definitions = NULL, threads = NULL, endpoint = NULL, region = NULL,
                       credentials = FALSE, quiet = FALSE) {
  run_summary("oracle", hub, arguments_of(environment(), ...), verdict = TRUE)
}

hub_derive_oracle <- function(hub = ".", ..., as_of = NULL, definitions = NULL, threads = NULL, endpoint = NULL,
                              region = NULL, credentials = FALSE, quiet = FALSE) {
  run_table("oracle", hub, arguments_of(environment(), ...))
}

hub_validate <- function(hub = ".", ..., strict = FALSE, no_extra_dates = FALSE, dataset = NULL, skip = NULL,
                         failures = NULL, definitions = NULL, threads = NULL, endpoint = NULL, region = NULL,
                         credentials = FALSE, quiet = FALSE) {
  run_json("validate", hub, arguments_of(environment(), ...), verdict = TRUE)
}

hub_init <- function(hub = ".", ..., force = FALSE, dry_run = FALSE, definitions = NULL, threads = NULL,
                     endpoint = NULL, region = NULL, credentials = FALSE, quiet = FALSE) {
  run_summary("init", hub, arguments_of(environment(), ...))
}

hub_convert <- function(hub = ".", ..., layout = NULL, partition_by = NULL, dataset = NULL, keep = NULL,
                        dry_run = FALSE, definitions = NULL, threads = NULL, endpoint = NULL, region = NULL,
                        credentials = FALSE, quiet = FALSE) {
  run_summary("convert", hub, arguments_of(environment(), ...))
}

hub_get <- function(hub = ".", ..., as_of = NULL, round = NULL, lag = NULL, all_versions = FALSE, dataset = NULL,
                    resolve = NULL, where = NULL, start = NULL, end = NULL, columns = NULL, wide = FALSE,
                    definitions = NULL, threads = NULL, endpoint = NULL, region = NULL, credentials = FALSE,
                    quiet = FALSE) {
  run_table("get", hub, arguments_of(environment(), ...))
}

hub_versions <- function(hub = ".", ..., where = NULL, definitions = NULL, threads = NULL, endpoint = NULL,
                         region = NULL, credentials = FALSE, quiet = FALSE) {
  run_table("versions", hub, arguments_of(environment(), ...))
}

hub_diff <- function(hub = ".", ..., before = NULL, after = NULL, resolve = NULL, tolerance = NULL, summary = FALSE,
                     where = NULL, definitions = NULL, threads = NULL, endpoint = NULL, region = NULL,
                     credentials = FALSE, quiet = FALSE) {
  run_table("diff", hub, arguments_of(environment(), ...))
}

hub_revisions <- function(hub = ".", ..., by = NULL, completeness = FALSE, outliers = NULL, within = NULL,
                          settle_days = NULL, where = NULL, definitions = NULL, threads = NULL, endpoint = NULL,
                          region = NULL, credentials = FALSE, quiet = FALSE) {
  run_table("revisions", hub, arguments_of(environment(), ...))
}

hub_targets <- function(hub = ".", ..., as_of = NULL, where = NULL, definitions = NULL, threads = NULL,
                        endpoint = NULL, region = NULL, credentials = FALSE, quiet = FALSE) {
  run_table("targets", hub, arguments_of(environment(), ...))
}

hub_explain <- function(hub = ".", ..., as_of = NULL, where = NULL, definitions = NULL, threads = NULL,
                        endpoint = NULL, region = NULL, credentials = FALSE, quiet = FALSE) {
  run("explain", hub, arguments_of(environment(), ...))
}

hub_score <- function(hub = ".", ..., forecasts = NULL, model_output = NULL, as_of = NULL, where = NULL,
                      skip_unreadable = FALSE, skip_observed = FALSE, by = NULL, baseline = NULL, min_share = NULL,
                      pool_targets = FALSE, coverage = NULL, scale = NULL, offset = NULL, energy = FALSE,
                      outliers = NULL, definitions = NULL, threads = NULL, endpoint = NULL, region = NULL,
                      credentials = FALSE, quiet = FALSE) {
  run_forecasts("score", hub, arguments_of(environment(), ...))
}

hub_join <- function(hub = ".", ..., forecasts = NULL, model_output = NULL, as_of = NULL, where = NULL,
                     skip_unreadable = FALSE, skip_observed = FALSE, definitions = NULL, threads = NULL,
                     endpoint = NULL, region = NULL, credentials = FALSE, quiet = FALSE) {
  run_forecasts("join", hub, arguments_of(environment(), ...))
}

hub_report <- function(hub = ".", output = "report.html", ..., model_output = NULL, where = NULL,
                       skip_unreadable = FALSE, skip_observed = FALSE, baseline = NULL, min_share = NULL,
                       outliers = NULL, max_rounds = NULL, max_models = NULL, definitions = NULL, threads = NULL,
                       endpoint = NULL, region = NULL, credentials = FALSE, quiet = FALSE) {
  run("report", hub, arguments_of(environment(), ...))
  invisible(output)
}

hub_dashboard <- function(hub = ".", config, output, ..., model_output = NULL, skip_unreadable = FALSE,
                          dry_run = FALSE, definitions = NULL, threads = NULL, endpoint = NULL, region = NULL,
                          credentials = FALSE, quiet = FALSE) {
  run_summary("dashboard", hub, arguments_of(environment(), ...))
}
