#include "config/definitions/export_definition.h"

namespace hubtarget {

Names ExportDefinition::inputs() const {
  Names names = names_in(filter);
  for (const auto& [column, formula] : columns) names = std::move(names) + names_in(formula);
  return names;
}

std::string fill_path(std::string path, const std::string& last_date, const std::string& as_of) {
  replace_all(path, kLastDateMark, last_date);
  replace_all(path, kAsOfMark, as_of);
  return path;
}

}  // namespace hubtarget
