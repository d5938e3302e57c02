// Forecasts in the compact form in which the page's script reads them.
#pragma once

#include "evaluate/truth.h"
#include "report/report.h"

namespace hubtarget {

class ForecastList {
 public:
  /// It keeps references to both. `series_json` must have chosen the page's series.
  ForecastList(const PageSources& page, const Truth& truth);

  /// The JSON of each forecast that can be drawn: [target, output type, round, strata, series on
  /// the page, date, levels, values, observed, day of the round's data]. All but the series, values
  /// and observed are indices into `shared_json`.
  Names describe(const Matched& matched);
  /// The texts that many forecasts share, each written once.
  std::string shared_json() const;

 private:
  /// The index of `json` among the shared texts, to which it is added if it is new.
  std::string share(const std::string& json);

  const PageSources& page_;
  const Truth& truth_;
  const Tasks& tasks_;
  Dictionary shared_;
};

}  // namespace hubtarget
