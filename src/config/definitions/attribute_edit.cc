// Adds an approved attribute to the text of a definitions file, and leaves its other lines alone.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "config/definitions/definitions.h"

namespace hubtarget {
namespace {

/// The number, from 1, of the line on which a list ends.
int last_line_of_list(const Yaml& list, const Names& lines) {
  const std::vector<Yaml> items = list.items();
  int last = items.empty() ? list.key_line() : items.back().line();
  const bool bracket_follows = std::cmp_less(last, lines.size()) && trim(lines[last]) == "]";
  if (bracket_follows) ++last;
  return std::max(last, list.key_line());
}

}  // namespace

std::string with_attribute(const std::string& file, const std::optional<std::string>& text,
                           const std::string& attribute) {
  std::string old_text = text.value_or("version: 1\n");
  if (!old_text.ends_with('\n')) old_text += '\n';
  const Yaml root = Yaml::parse(file, old_text);
  const Yaml* section = root.find("attributes");
  if (section == nullptr)
    return fmt::format("{}attributes: [{}]\n", old_text, yaml_scalar(attribute));

  Names scalars;
  for (const std::string& approved : section->texts()) scalars.push_back(yaml_scalar(approved));
  scalars.push_back(yaml_scalar(attribute));

  // However the list was laid out, it becomes one line in the place of its key.
  Names lines = split(old_text, '\n');
  const int first_line = section->key_line();
  const int last_line = last_line_of_list(*section, lines);
  lines.erase(lines.begin() + first_line, lines.begin() + last_line);
  lines[first_line - 1] = fmt::format("attributes: [{}]", join(scalars));
  return join(lines, "\n");
}

}  // namespace hubtarget
