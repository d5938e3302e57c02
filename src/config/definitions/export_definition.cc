#include "config/definitions/export_definition.h"

namespace hubtarget {
namespace {

void fill_path_mark(std::string& path, std::string_view mark, const std::string& date) {
  for (size_t at = path.find(mark); at != std::string::npos; at = path.find(mark, at))
    path.replace(at, mark.size(), date);
}

}  // namespace

Names ExportDefinition::inputs() const {
  Names names = names_in(filter);
  for (const auto& [column, formula] : columns) names = std::move(names) + names_in(formula);
  return names;
}

std::string fill_path(std::string path, const std::string& last_date, const std::string& as_of) {
  fill_path_mark(path, kLastDateMark, last_date);
  fill_path_mark(path, kAsOfMark, as_of);
  return path;
}

}  // namespace hubtarget
