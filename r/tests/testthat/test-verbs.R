test_that("tables keep the hub's types and every digit", {
  known <- hub_get(make_hub(), as_of = "2025-01-14", quiet = TRUE)
  expect_identical(known, data.frame(target_end_date = as.Date("2025-01-04"), location = c("01", "NA"),
                                     observation = c(0.1 + 0.2, NA), as_of = as.Date("2025-01-08")))
})

test_that("a single column keeps its nulls and its type", {
  hub <- make_hub()
  alone <- function(column) hub_get(hub, as_of = "2025-01-14", columns = column, quiet = TRUE)[[1]]
  expect_identical(alone("observation"), c(0.1 + 0.2, NA))
  expect_identical(alone("location"), c("01", "NA"))
  expect_identical(alone("as_of"), as.Date(c("2025-01-08", "2025-01-08")))
})

test_that("an empty result has its types too", {
  expect_warning(none <- hub_get(make_hub(), start = "2030-01-01", quiet = TRUE), class = "hubtarget_warning")
  expect_identical(vapply(none, class, ""), c(target_end_date = "Date", location = "character", observation = "numeric", as_of = "Date"))
})

test_that("a version is moved and removed", {
  hub <- make_hub()
  moved <- hub_amend(hub, where = list(as_of = "2025-01-15"), set = list(as_of = as.Date("2025-01-16")), quiet = TRUE)
  expect_identical(moved$amended$rows, 2L)
  hub_amend(hub, where = list(as_of = "2025-01-16"), remove = TRUE, quiet = TRUE)
  expect_identical(hub_versions(hub)$as_of, as.Date("2025-01-08"))
  expect_error(hub_amend(hub, where = list(location = "01"), set = list(location = 1:2)), class = "hubtarget_usage_error")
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

test_that("a malformed where is a usage error", {
  hub <- make_hub()
  for (where in list("location=01", list("01"), list(location = "01", "NA"), TRUE, stats::setNames(list("01"), NA))) {
    expect_error(hub_get(hub, where = where), "must name a column", class = "hubtarget_usage_error")
  }
  expect_error(hub_get(hub, where = list(location = character())), "has no value", class = "hubtarget_usage_error")
  expect_error(hub_get(hub, where = list(location = NULL)), "has no value", class = "hubtarget_usage_error")
  expect_error(hub_get(hub, where = list(location = mean)), "class function", class = "hubtarget_usage_error")
  expect_error(hub_get(hub, where = location ~ 1), class = "hubtarget_usage_error")
})

test_that("where takes a named vector, a list of values, and any class that a column may have", {
  hub <- make_hub()
  observed <- function(where) hub_get(hub, where = where, quiet = TRUE)$observation
  expect_identical(observed(c(location = "01")), 1e5)
  expect_identical(observed(list(location = list("01", "NA"))), c(1e5, 7))
  expect_identical(observed(list(location = factor("NA"), target_end_date = as.POSIXct("2025-01-04", tz = "Asia/Tokyo"))), 7)
  expect_identical(observed(list("observation>" = bit64::as.integer64(8))), 1e5)
  expect_identical(observed(list(location = data.frame(location = "01"))), 1e5)
  expect_identical(observed(list()), c(1e5, 7))
  expect_identical(observed(FALSE), c(1e5, 7))
})

test_that("other wrong arguments are usage errors, and further flags pass through", {
  hub <- make_hub()
  expect_error(hub_get(hub, asof = "2025-01-08"), "--asof", class = "hubtarget_usage_error")
  expect_error(hub_get(c(hub, hub)), "one folder", class = "hubtarget_usage_error")
  expect_error(hub_score(hub, forecasts = hub), "model_output", class = "hubtarget_usage_error")
  expect_error(hub_update(hub, mean), "class function", class = "hubtarget_usage_error")
  expect_error(hub_dashboard(hub), "with `config`", class = "hubtarget_usage_error")
  expect_identical(hub_get(hub, "as-of" = "2025-01-08", quiet = TRUE)$observation, c(0.1 + 0.2, NA))
})

test_that("messages name arguments as R spells them", {
  hub <- make_hub()
  release <- data.frame(target_end_date = "2025-01-04", location = c("01", "NA"), observation = 5)
  expect_error(hub_update(hub, release, as_of = "2025-01-15"), "give replace = TRUE; otherwise check `as_of`", fixed = TRUE)
})
