#include "config/definitions/lookup_table.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/messy/dialect.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

/// No key can have this name, since names from files are trimmed.
const char* const kPart = " part";

Batch inline_rows(const Yaml& yaml) {
  const std::vector<Yaml> rows = yaml.items();
  if (rows.empty()) yaml.fail("The table has no rows. Add some.");
  Names columns;
  for (const Yaml& cell : rows[0].members()) columns.push_back(cell.key());
  require_sound_header(yaml.file(), columns);
  Batch batch{.rows = Frame(rows.size()), .start = {yaml.file()}};
  for (const Yaml& row : rows) {
    row.allow_only(columns);
    batch.positions.push_back(row.line());
  }
  for (const std::string& column : columns) {
    Names cells;
    for (const Yaml& row : rows)
      cells.push_back(row.at(column).is_null() ? "" : row.at(column).text());
    batch.rows.set(column, Column::of_text(cells));
  }
  return batch;
}

Column as_key(const Column& column) {
  return is_numeric(column.type())
             ? column.map(Type::Double,
                          [](const Value& key) { return Value(canonical_id(key.number())); })
             : column;
}

}  // namespace

FormatOptions read_format(const Yaml* yaml) {
  FormatOptions format;
  if (yaml == nullptr) return format;
  yaml->allow_only({"encoding", "delimiter", "decimal", "date_order", "records"});
  for (const Yaml& setting : yaml->members()) {
    const std::string& key = setting.key();
    (key == "encoding"    ? format.encoding
     : key == "delimiter" ? format.delimiter
     : key == "decimal"   ? format.decimal
     : key == "records"   ? format.records
                          : format.date_order) = setting.text();
    try {
      require_valid(format);
    } catch (const UsageError& error) {
      setting.fail(error.what());
    }
  }
  return format;
}

LookupTable::LookupTable(const Yaml& yaml, const Folder& hub, const Tasks& tasks,
                         const Seasons& seasons, const Context& context) {
  yaml.allow_only({"key", "file", "rows", "filter", "format"});
  if (const Yaml* filter = yaml.find("filter")) filter_.emplace(*filter);
  format_ = read_format(yaml.find("format"));
  for (const std::string& key : yaml.at("key").texts()) {
    keys_.push_back({key, tasks.type_of(key).value_or(Type::Text)});
    listed_.emplace_back(tasks.type_of(key) ? tasks.listed.at(key).values() : Values());
  }
  if (keys_.empty()) yaml.at("key").fail("Name the column by which rows are looked up.");
  const bool is_file = yaml.find("file") != nullptr;
  if (is_file == (yaml.find("rows") != nullptr))
    yaml.fail_key("A table has either `file` or `rows`.");
  const Yaml& content = yaml.at(is_file ? "file" : "rows");
  if (!content.is_map() || content.members().empty()) add_part("", content, is_file, hub);
  for (const Yaml& entry : content.is_map() ? content.members() : std::vector<Yaml>()) {
    if (entry.key() != "default") seasons.require_named(entry.key(), entry);
    add_part(entry.key() == "default" ? "" : entry.key(), entry, is_file, hub);
  }

  std::vector<Frame> indices;
  for (size_t part = 0; part < parts_.size(); ++part) {
    const RawTable table = read_part(part, {});
    if (table.size() == 0)
      content.fail(fmt::format("{} has no rows. Add some.", printable(table.name())));
    Frame keys(table.size());
    for (const Field& key : keys_) {
      if (!table.has(key.name))
        yaml.at("key").fail(fmt::format("{} has no column {}.{}", printable(table.name()),
                                        quote(key.name), suggest(key.name, table.header())));
      keys.set(key.name, as_key(table.get(key.name, key.type,
                                          {.listed = tasks.type_of(key.name)
                                                         ? &tasks.listed.at(key.name).values()
                                                         : nullptr})));
    }
    if (const std::string note = table.understood(); is_file && !note.empty()) context.note(note);
    const Groups groups = group_rows(keys);
    for (size_t row = 0; row < keys.size(); ++row) {
      const size_t first = groups.first_row[groups.of_row[row]];
      if (first == row) continue;
      const std::string message = fmt::format(
          "the key {} repeats that of {}. Remove one of the rows, or give the table a `filter`.",
          keys.describe(row), table.place(first).text());
      yaml.at("key").fail(fmt::format("{}: {}", table.place(row).text(), message));
    }
    const Names own = table.header() + table.unnamed();
    if (indices.empty()) header_ = own;
    std::erase_if(header_, [&](const std::string& name) {
      return std::ranges::none_of(
          own, [&](const auto& other) { return fold_name(other) == fold_name(name); });
    });
    indices.push_back(keys.set(
        kPart,
        Column::constant(Type::Double, Value(static_cast<double>(indices.size())), keys.size())));
  }
  index_ = Frame::concat(indices);
}

void LookupTable::add_part(const std::string& season, const Yaml& yaml, bool is_file,
                           const Folder& hub) {
  if (!is_file) {
    const Batch cells = inline_rows(yaml);
    parts_.push_back({season, "", cells.rows});
    readers_.emplace_back([cells](const Names& /*wanted*/) {
      return RawTable(cells, cells.rows.names(), {.decimal = "point"});
    });
    return;
  }
  const std::string& path = yaml.text();
  std::optional<File> file;
  try {
    file = hub.file_at(path);
  } catch (const DataError& error) {
    yaml.fail(error.what());
  }
  if (!file)
    yaml.fail(fmt::format("There is no file {}. Paths are relative to the hub.", quote(path)));
  parts_.push_back({season, path, Frame()});
  readers_.emplace_back([copy = File::in_memory(path, file->read(limits::kTableBytes)),
                         format = format_](const Names& wanted) {
    return RawTable::read(copy, wanted, format, limits::kTableBytes);
  });
}

RawTable LookupTable::read_part(size_t part, const Names& wanted) const {
  if (!filter_) return readers_[part](wanted + names_of(keys_));
  return filter_->apply(readers_[part](wanted + names_of(keys_) + filter_->columns()));
}

Column LookupTable::read_column(const std::string& column, Type type,
                                const CellHints& hints) const {
  std::vector<Column> parts;
  size_t rows = 0;
  for (size_t part = 0; part < parts_.size(); ++part)
    rows += parts.emplace_back(read_part(part, {column}).get(column, type, hints)).size();
  if (rows != index_.size())
    fail_at({parts_[0].path}, "a row has {} but no key. Give it one, or remove it.", quote(column));
  return Column::concat(parts);
}

Type LookupTable::natural_type(const std::string& column) const {
  const Column cells = read_column(column, Type::Text, {});
  const bool numbers = std::ranges::all_of(cells.levels(), [](const Value& cell) {
    return cell.is_null() || parse_written_number(cell.text(), '.') ||
           parse_written_number(cell.text(), ',');
  });
  return numbers ? Type::Double : Type::Text;
}

void LookupTable::load(const std::string& column, Type type) {
  if (!loaded_.contains({column, type}))
    loaded_.emplace(std::pair(column, type), read_column(column, type, {}));
}

Column LookupTable::find(const std::string& column, Type type, const std::vector<Column>& keys,
                         const Column& seasons) const {
  Frame wanted(seasons.size());
  for (size_t i = 0; i < keys_.size(); ++i) {
    wanted.set(keys_[i].name,
               keys_[i].type != Type::Text
                   ? as_key(keys[i])
                   : keys[i].map(Type::Text, [&](const Value& key) {
                       return key.is_null()
                                  ? key
                                  : Value(listed_[i].find(key.text()).value_or(key.text()));
                     }));
  }
  wanted.set(kPart, seasons.map(Type::Double, [&](const Value& season) {
    auto part = std::ranges::find(parts_, season.is_null() ? "" : season.text(), &Part::season);
    if (part == parts_.end()) part = std::ranges::find(parts_, "", &Part::season);
    return Value(static_cast<double>(part - parts_.begin()));
  }));
  return loaded_.at({column, type}).take(match_rows(wanted, index_, index_.names()));
}

}  // namespace hubtarget
