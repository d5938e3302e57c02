# A synthetic hub with one target, whose locations look like a number and like a null.
make_hub <- function() {
  hub <- tempfile("hub with spaces; $x-")
  dir.create(file.path(hub, "hub-config"), recursive = TRUE)
  listed <- function(values) list(optional = I(values))
  task <- list(
    task_ids = list(reference_date = listed("2025-01-04"), horizon = listed(0:1), location = listed(c("01", "NA")),
                    target_end_date = listed(c("2025-01-04", "2025-01-11"))),
    output_type = list(median = list(value = list(type = "double"))),
    target_metadata = list(list(target_id = "cases", target_type = "continuous", is_step_ahead = TRUE, time_unit = "week"))
  )
  round <- list(round_id_from_variable = TRUE, round_id = "reference_date", model_tasks = list(task))
  jsonlite::write_json(list(rounds = list(round)), file.path(hub, "hub-config", "tasks.json"), auto_unbox = TRUE)
  writeLines(c("version: 1", "sources: {s: {guards: {no_new_date: off, rescaled: off}}}"),
             file.path(hub, "hub-config", "target-definitions.yml"))
  first <- data.frame(target_end_date = as.Date("2025-01-04"), location = c("01", "NA"), observation = c(0.1 + 0.2, NA))
  hub_update(hub, first, as_of = as.Date("2025-01-08"), quiet = TRUE)
  hub_update(hub, transform(first, observation = c(100000, 7)), as_of = "2025-01-15", quiet = TRUE)
  hub
}

test_that("tables keep the hub's types and every digit", {
  known <- hub_get(make_hub(), as_of = "2025-01-14", quiet = TRUE)
  expect_identical(known, data.frame(target_end_date = as.Date("2025-01-04"), location = c("01", "NA"),
                                     observation = c(0.1 + 0.2, NA), as_of = as.Date("2025-01-08")))
})

test_that("an empty result has its types too", {
  expect_warning(none <- hub_get(make_hub(), start = "2030-01-01", quiet = TRUE), class = "hubtarget_warning")
  expect_identical(vapply(none, class, ""), c(target_end_date = "Date", location = "character", observation = "numeric", as_of = "Date"))
})

test_that("filters, history and targets work", {
  hub <- make_hub()
  expect_message(one <- hub_get(hub, where = list(location = "01")), "version of 2025-01-15")
  expect_identical(one$observation, 1e5)
  expect_identical(hub_get(hub, where = list("location!=" = "01", "observation<" = 8), quiet = TRUE)$observation, 7)
  expect_identical(hub_versions(hub)$revised, c(0L, 2L))
  expect_identical(hub_diff(hub, quiet = TRUE)$after, c(1e5, 7))
  expect_identical(hub_revisions(hub)$n_revisions, c(1L, 0L))
  expect_identical(hub_targets(hub, quiet = TRUE)$value, c(1e5, 7))
  expect_identical(hub_derive_oracle(hub, as_of = "2025-01-08")$oracle_value, 0.1 + 0.2)
  expect_match(hub_explain(hub), "## cases")
  expect_gt(file.size(hub_report(hub, tempfile(fileext = ".html"))), 1e6)
})

test_that("forecasts in a data frame are scored", {
  forecasts <- data.frame(reference_date = as.Date("2025-01-04"), horizon = 0L, location = "NA", target_end_date = as.Date("2025-01-04"),
                          output_type = "median", output_type_id = NA, value = 10)
  hub <- make_hub()
  expect_identical(hub_score(hub, forecasts = forecasts, by = "model_id", quiet = TRUE)$ae_point, 3)
  expect_identical(hub_join(hub, forecasts = forecasts, quiet = TRUE)$oracle_value, 7)
})

test_that("writers return their summary, and verdicts are not errors", {
  hub <- make_hub()
  expect_true(hub_validate(hub, strict = TRUE)$ok)
  expect_true(hub_init(hub, quiet = TRUE)$written)
  expect_identical(hub_convert(hub, layout = "parquet", quiet = TRUE)$datasets$status, c("converted", "converted"))
  release <- data.frame(target_end_date = "2025-01-04", location = c("01", "NA"), observation = 5)
  expect_identical(hub_ingest(hub, release, as_of = "2025-01-16", quiet = TRUE)$releases$as_of, as.Date("2025-01-16"))
  expect_true(hub_oracle(hub, check = TRUE, quiet = TRUE)$changed)
  expect_false(hub_validate(hub, strict = TRUE)$ok)
})

test_that("failures are conditions with the command's message", {
  hub <- make_hub()
  expect_error(hub_get(hub, as_of = "2020-01-01"), "nothing was known", class = "hubtarget_data_error")
  expect_error(hub_get(hub, where = list(location = "1")), "Did you mean \"01\"", class = "hubtarget_usage_error")
  expect_error(hub_get(hub, "2025-01-08"), "by name", class = "hubtarget_usage_error")
  expect_error(hub_get(tempfile()), class = "hubtarget_system_error")
})

test_that("the dashboard's scores are written", {
  hub <- make_hub()
  dir.create(file.path(hub, "model-output", "a-one"), recursive = TRUE)
  writeLines(c("reference_date,horizon,location,target_end_date,output_type,value", "2025-01-04,0,01,2025-01-04,median,99997"),
             file.path(hub, "model-output", "a-one", "2025-01-04-a-one.csv"))
  writeLines(c("schema_version: v1.0.0", "targets: [{target_id: cases, metrics: ae_point}]", "eval_sets: [{eval_set_name: all}]"),
             file.path(hub, "predevals-config.yml"))
  out <- tempfile()
  expect_identical(hub_dashboard(hub, config = hub, output = out, quiet = TRUE)$folders$added, 2L)
  expect_identical(readLines(file.path(out, "predevals/scores/cases/all/scores.csv")), c("model_id,ae_point,n", "a-one,3,1"))
})
