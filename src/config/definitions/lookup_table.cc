#include "config/definitions/lookup_table.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "config/definitions/format_setting.h"
#include "io/messy/dialect.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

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
    for (const Yaml& row : rows) {
      const Yaml& cell = row.at(column);
      cells.push_back(cell.is_null() ? "" : cell.text());
    }
    batch.rows.set(column, Column::of_text(cells));
  }
  return batch;
}

/// Numbers get the one form in which IDs are compared.
Column as_key(const Column& column) {
  if (!is_numeric(column.type())) return column;
  return column.map(Type::Double,
                    [](const Value& key) { return Value(canonical_id(key.number())); });
}

/// A code that has been a number has lost its leading zeros, so it is looked for among the table's
/// `own` keys too. Any other text must be spelled as the table or tasks.json does.
Column as_text_key(const Column& keys, const ListedValues& listed, const ListedValues& own) {
  return keys.map(Type::Text, [&](const Value& key) {
    if (key.is_null()) return key;
    const std::string text = format_value(key, keys.type());
    const bool was_number = is_numeric(keys.type()) || without_point_zero(text) != text;
    return Value(listed.find(text).value_or(was_number ? own.find(text).value_or(text) : text));
  });
}

void require_distinct_keys(const Frame& keys, const RawTable& table, const Yaml& key_setting) {
  const Groups groups = group_rows(keys);
  for (size_t row = 0; row < keys.size(); ++row) {
    const size_t first = groups.first_row[groups.of_row[row]];
    if (first == row) continue;
    key_setting.fail(fmt::format(
        "{}: the key {} repeats that of {}. Remove one of the rows, or give the table a `filter`.",
        table.place(row).text(), keys.describe(row), table.place(first).text()));
  }
}

/// Those of `header` that `other` has too, in any case or spacing.
Names columns_shared_with(Names header, const Names& other) {
  std::erase_if(header, [&](const std::string& name) {
    return std::ranges::find(other, fold_name(name), fold_name) == other.end();
  });
  return header;
}

}  // namespace

LookupTable::LookupTable(const Yaml& yaml, const Folder& hub, const Tasks& tasks,
                         const Seasons& seasons, const Context& context) {
  yaml.allow_only({"key", "file", "rows", "filter", "format"});
  if (const Yaml* filter = yaml.find("filter")) filter_.emplace(*filter);
  format_ = read_format_setting(yaml);

  const Yaml& key_setting = yaml.at("key");
  for (const std::string& key : key_setting.texts()) {
    const std::optional<Type> task_id_type = tasks.type_of(key);
    keys_.push_back({key, task_id_type.value_or(Type::Text)});
    listed_.emplace_back(task_id_type ? tasks.listed.at(key).values() : Values());
  }
  if (keys_.empty()) key_setting.fail("Name the column by which rows are looked up.");

  const bool is_file = yaml.find("file") != nullptr;
  const bool is_inline = yaml.find("rows") != nullptr;
  if (is_file == is_inline) yaml.fail_key("A table has either `file` or `rows`.");
  const Yaml& content = yaml.at(is_file ? "file" : "rows");
  add_parts(content, is_file, hub, seasons);

  for (size_t part = 0; part < parts_.size(); ++part) {
    const RawTable table = read_part(part, /*wanted=*/{});
    if (table.size() == 0)
      content.fail(fmt::format("{} has no rows. Add some.", printable(table.name())));
    keys_of_parts_.push_back(read_keys(table, key_setting, tasks));
    if (const std::string note = table.understood(); is_file && !note.empty()) context.note(note);
    require_distinct_keys(keys_of_parts_.back(), table, key_setting);
    const Names columns = table.header() + table.unnamed();
    header_ = part == 0 ? columns : columns_shared_with(header_, columns);
  }
  const Frame all_keys = Frame::concat(keys_of_parts_);
  for (const Column& key : all_keys.columns())
    own_keys_.emplace_back(key.type() == Type::Text ? key.levels() : Values());
}

void LookupTable::add_parts(const Yaml& content, bool is_file, const Folder& hub,
                            const Seasons& seasons) {
  const auto add_part = [&](Part part, const Yaml& yaml) {
    if (is_file) add_file_part(std::move(part), yaml, hub);
    else add_inline_part(std::move(part), yaml);
  };
  const bool names_times = content.is_map() && !content.members().empty();
  if (!names_times) {
    add_part({}, content);
    return;
  }
  for (const Yaml& entry : content.members()) {
    const std::optional<Day> date = parse_iso_date(entry.key());
    if (entry.key() == "default") {
      add_part({}, entry);
    } else if (date && !seasons.lists(entry.key())) {
      add_part({.since = *date}, entry);
    } else {
      seasons.require_named(entry.key(), entry);
      add_part({.season = entry.key()}, entry);
    }
    if (by_season() && by_date())
      entry.fail_key("A table changes either by season or on dates. Give only one kind.");
  }
}

void LookupTable::add_inline_part(Part part, const Yaml& rows) {
  const Batch cells = inline_rows(rows);
  part.rows = cells.rows;
  parts_.push_back(std::move(part));
  readers_.emplace_back([cells](const Names& /*wanted*/) {
    return RawTable(cells, cells.rows.names(), {.decimal = "point"});
  });
}

void LookupTable::add_file_part(Part part, const Yaml& path, const Folder& hub) {
  const std::string& name = path.text();
  std::optional<File> file;
  try {
    file = hub.file_at(name);
  } catch (const DataError& error) {
    path.fail(error.what());
  }
  if (!file)
    path.fail(fmt::format("There is no file {}. Paths are relative to the hub.", quote(name)));
  part.path = name;
  parts_.push_back(std::move(part));
  const File copy = File::in_memory(name, file->read(limits::kTableBytes));
  readers_.emplace_back([copy, format = format_](const Names& wanted) {
    return RawTable::read(copy, wanted, format, limits::kTableBytes);
  });
}

Frame LookupTable::read_keys(const RawTable& table, const Yaml& key_setting,
                             const Tasks& tasks) const {
  Frame keys(table.size());
  for (const Field& key : keys_) {
    if (!table.has(key.name)) {
      key_setting.fail(fmt::format("{} has no column {}.{}", printable(table.name()),
                                   quote(key.name), suggest(key.name, table.header())));
    }
    CellHints hints;
    if (tasks.type_of(key.name)) hints.listed = &tasks.listed.at(key.name).values();
    keys.set(key.name, as_key(table.get(key.name, key.type, hints)));
  }
  return keys;
}

RawTable LookupTable::read_part(size_t part, const Names& wanted) const {
  if (!filter_) return readers_[part](wanted + names_of(keys_));
  return filter_->apply(readers_[part](wanted + names_of(keys_) + filter_->columns()));
}

Column LookupTable::read_column(const std::string& column, Type type) const {
  std::vector<Column> cells_of_parts;
  size_t cells = 0;
  size_t keyed_rows = 0;
  for (size_t part = 0; part < parts_.size(); ++part) {
    cells_of_parts.push_back(read_part(part, {column}).get(column, type));
    cells += cells_of_parts.back().size();
    keyed_rows += keys_of_parts_[part].size();
  }
  if (cells != keyed_rows)
    fail_at({parts_[0].path}, "a row has {} but no key. Give it one, or remove it.", quote(column));
  return Column::concat(cells_of_parts);
}

Type LookupTable::natural_type(const std::string& column) const {
  const Column cells = read_column(column, Type::Text);
  const bool numbers = std::ranges::all_of(cells.levels(), [](const Value& cell) {
    return cell.is_null() || parse_written_number(cell.text(), '.') ||
           parse_written_number(cell.text(), ',');
  });
  return numbers ? Type::Double : Type::Text;
}

void LookupTable::load(const std::string& column, Type type) {
  if (!loaded_.contains({column, type}))
    loaded_.emplace(std::pair(column, type), read_column(column, type));
}

Frame LookupTable::comparable(const std::vector<Column>& keys, size_t rows) const {
  Frame frame(rows);
  for (size_t i = 0; i < keys_.size(); ++i) {
    if (keys_[i].type == Type::Text) {
      frame.set(keys_[i].name, as_text_key(keys[i], listed_[i], own_keys_[i]));
    } else {
      frame.set(keys_[i].name, as_key(keys[i]));
    }
  }
  return frame;
}

std::optional<size_t> LookupTable::part_for(const Value& time) const {
  const bool is_date = by_date();
  std::optional<size_t> found;
  for (size_t i = 0; i < parts_.size(); ++i) {
    const Part& part = parts_[i];
    if (part.is_of_season()) {
      if (!time.is_null() && time.text() == part.season) return i;
    } else if (!is_date || part.since <= time.day()) {
      if (!found || part.since > parts_[*found].since) found = i;
    }
  }
  return found;
}

Column LookupTable::find(const std::string& column, Type type, const std::vector<Column>& keys,
                         const Column& times) const {
  HUBTARGET_ASSERT(keys.size() == keys_.size());
  HUBTARGET_ASSERT(loaded_.contains({column, type}));
  const Column& cells = loaded_.at({column, type});
  const Frame wanted = comparable(keys, times.size());
  if (!changes_over_time())
    return cells.take(match_rows(wanted, keys_of_parts_[0], wanted.names()));

  Rows cell_of_row(wanted.size(), kNoRow);
  int32_t first_cell_of_part = 0;
  for (size_t part = 0; part < parts_.size(); ++part) {
    const Rows rows = times.rows_where([&](const Value& time) { return part_for(time) == part; });
    const Rows matches = match_rows(wanted.take(rows), keys_of_parts_[part], wanted.names());
    for (size_t i = 0; i < rows.size(); ++i) {
      if (matches[i] != kNoRow) cell_of_row[rows[i]] = first_cell_of_part + matches[i];
    }
    first_cell_of_part += static_cast<int32_t>(keys_of_parts_[part].size());
  }
  return cells.take(cell_of_row);
}

}  // namespace hubtarget
