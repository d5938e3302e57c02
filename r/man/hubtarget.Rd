\name{hubtarget}
\alias{hubtarget}
\alias{hub_update}
\alias{hub_ingest}
\alias{hub_oracle}
\alias{hub_derive_oracle}
\alias{hub_validate}
\alias{hub_init}
\alias{hub_convert}
\alias{hub_get}
\alias{hub_versions}
\alias{hub_diff}
\alias{hub_revisions}
\alias{hub_targets}
\alias{hub_explain}
\alias{hub_join}
\alias{hub_score}
\alias{hub_report}
\alias{hub_dashboard}
\title{The commands of hubtarget}
\description{
Each function runs the \command{hubtarget} command of the same name.
\code{hub_derive_oracle} returns the oracle instead of storing it. The command is
found through \code{options(hubtarget.command)}, the environment variable
\env{HUBTARGET}, or the \env{PATH}.
}
\usage{
hub_update(hub = ".", from = NULL, ...)
hub_ingest(hub = ".", from = NULL, ...)
hub_oracle(hub = ".", ...)
hub_derive_oracle(hub = ".", ...)
hub_validate(hub = ".", ...)
hub_init(hub = ".", ...)
hub_convert(hub = ".", ...)
hub_get(hub = ".", ...)
hub_versions(hub = ".", ...)
hub_diff(hub = ".", ...)
hub_revisions(hub = ".", ...)
hub_targets(hub = ".", ...)
hub_explain(hub = ".", ...)
hub_join(hub = ".", ..., forecasts = NULL)
hub_score(hub = ".", ..., forecasts = NULL)
hub_report(hub = ".", output = "report.html", ...)
hub_dashboard(hub = ".", config, output, ...)
}
\arguments{
\item{hub}{A folder, or an \code{s3://} or \code{gs://} address.}
\item{from}{Files or addresses of releases, or a data frame.}
\item{forecasts}{A data frame of model output, instead of the hub's files.}
\item{config}{The folder with the dashboard's config files.}
\item{output}{The HTML file to write, or the folder for the dashboard's data.}
\item{\dots}{The command's flags by name, with underscores for dashes.
\code{TRUE} gives a flag that takes no value, and a vector repeats a flag.
\code{where} is a named list of the values to keep. A name may end in a comparison, as in
\code{list("horizon>=" = 1)}.}
}
\value{
Queries return a data frame with the hub's types: the location \code{"01"} is
text, and dates are \code{Date}. Functions that write return their summary as a
list, invisibly. \code{hub_validate} returns a list of \code{ok} and the data
frame \code{checks}. \code{hub_explain} returns Markdown, and \code{hub_report}
the file's path.
}
\section{Conditions}{
A failure has the class \code{hubtarget_error}, and one of
\code{hubtarget_data_error}, \code{hubtarget_usage_error} and
\code{hubtarget_system_error}. Warnings have the class \code{hubtarget_warning}.
Notes are messages, which \code{quiet = TRUE} turns off.
}
\examples{
\dontrun{
hub_get("hub", as_of = as.Date("2025-01-08"), where = list(location = c("01", "25")))
hub_score("hub", by = "model_id", baseline = "hub-baseline")
}
}
