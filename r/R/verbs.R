# A function for each command. `...` are its flags, with underscores for dashes.

add_release <- function(command, hub, from, arguments) {
  if (is.data.frame(from)) {
    from <- write_exactly(from, tempfile("release-", fileext = ".csv"))
    on.exit(unlink(from))
    if (is.null(arguments$decimal)) arguments$decimal <- "point"
  }
  run_summary(command, hub, c(list(from = from), arguments))
}

run_forecasts <- function(command, hub, forecasts, arguments) {
  if (!is.null(forecasts)) {
    folder <- tempfile("model-output-")
    on.exit(unlink(folder, recursive = TRUE))
    models <- if (is.null(forecasts[["model_id"]])) rep("model", nrow(forecasts)) else as.character(forecasts[["model_id"]])
    if (anyNA(models) || any(grepl("^$|^[.]|/", models))) fail("A model_id cannot be empty, start with a dot or hold a slash.", 2L)
    for (model in unique(models)) write_exactly(forecasts[models == model, ], file.path(folder, model, "forecasts.csv"))
    arguments$model_output <- folder
  }
  run_table(command, hub, arguments)
}

hub_update <- function(hub = ".", from = NULL, ...) add_release("update", hub, from, list(...))
hub_ingest <- function(hub = ".", from = NULL, ...) add_release("ingest", hub, from, list(...))
hub_oracle <- function(hub = ".", ...) run_summary("oracle", hub, list(...), verdict = TRUE)
hub_derive_oracle <- function(hub = ".", ...) run_table("oracle", hub, list(...))
hub_validate <- function(hub = ".", ...) run_json("validate", hub, list(...), verdict = TRUE)
hub_init <- function(hub = ".", ...) run_summary("init", hub, list(...))
hub_convert <- function(hub = ".", ...) run_summary("convert", hub, list(...))

hub_get <- function(hub = ".", ...) run_table("get", hub, list(...))
hub_versions <- function(hub = ".", ...) run_table("versions", hub, list(...))
hub_diff <- function(hub = ".", ...) run_table("diff", hub, list(...))
hub_revisions <- function(hub = ".", ...) run_table("revisions", hub, list(...))
hub_targets <- function(hub = ".", ...) run_table("targets", hub, list(...))
hub_explain <- function(hub = ".", ...) run("explain", hub, list(...))

hub_join <- function(hub = ".", ..., forecasts = NULL) run_forecasts("join", hub, forecasts, list(...))
hub_score <- function(hub = ".", ..., forecasts = NULL) run_forecasts("score", hub, forecasts, list(...))

hub_report <- function(hub = ".", output = "report.html", ...) {
  run("report", hub, list(output = output, ...))
  invisible(output)
}

hub_dashboard <- function(hub = ".", config, output, ...) {
  run_summary("dashboard", hub, list(config = config, output = output, ...))
}
