\name{hub_amend}
\alias{hub_amend}
\title{Take a mistake back}
\description{
Removes or relabels stored rows of the time series. The copies that were made of them, the oracle and the exports
follow.
}
\usage{
hub_amend(hub = ".", ..., where = NULL, remove = FALSE, set = NULL,
          source = NULL, dry_run = FALSE, markdown = NULL, definitions = NULL,
          threads = NULL, endpoint = NULL, region = NULL, credentials = FALSE,
          quiet = FALSE)
}
\arguments{
\item{hub}{A folder.}
\item{where}{The rows to amend, as a named list of values. A name may end in a comparison. It is required.}
\item{remove}{Remove those rows.}
\item{set}{In place of \code{remove}: a named list with the new value of each column. It cannot name
\code{observation}.}
\item{source}{Only rows that this source delivered.}
\item{dry_run}{Say what would change, and write nothing.}
\item{markdown}{Also write the summary to this file, as Markdown.}
\sharedArguments
}
\value{
The summary, invisibly: a list of \code{headline}, \code{changed}, \code{written}, \code{warnings}, and a data
frame for each of its sections.
}
\seealso{\link{hubtarget}, for errors, warnings and where the command is found.}
\examples{
\dontrun{
hub_amend("hub", where = list(as_of = as.Date("2026-01-08")), set = list(as_of = as.Date("2025-01-08")))
}
}
