// The paths below the output folder at which the hubverse's pages look for their files.
#pragma once

#include <string>

namespace hubtarget {

inline const std::string kChartsFolder = "ptc";
inline const std::string kChartsOptionsPath = kChartsFolder + "/predtimechart-options.json";
inline const std::string kChartForecastsFolder = kChartsFolder + "/forecasts";
inline const std::string kChartTargetsFolder = kChartsFolder + "/targets";

inline const std::string kEvalsFolder = "predevals";
inline const std::string kEvalsOptionsPath = kEvalsFolder + "/predevals-options.json";
inline const std::string kScoreTablesFolder = kEvalsFolder + "/scores";

}  // namespace hubtarget
