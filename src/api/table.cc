#include "hubtarget/table.h"

#include "base/errors.h"
#include "evaluate/evaluate.h"
#include "hubtarget/hub.h"
#include "io/formats/frame_writer.h"

namespace hubtarget {
namespace {

const Column& column_of(const Frame& frame, std::string_view name) {
  if (!frame.has(name))
    fail_usage("The table has no column {}.{}", quote(name), suggest(name, frame.names()));
  return frame[name];
}

const Column& column_with_row(const Frame& frame, std::string_view name, size_t row) {
  const Column& column = column_of(frame, name);
  if (row >= frame.size()) fail_usage("The table has only {}.", count_of(std::ssize(frame), "row"));
  return column;
}

/// "interval_coverage_50" is "coverage_50", and "wis_relative_skill" is "wis_skill".
std::string short_heading(std::string name) {
  constexpr std::string_view kInterval = "interval_";
  constexpr std::string_view kRelative = "relative_";
  if (name.starts_with(kInterval)) name.erase(0, kInterval.size());
  if (const size_t at = name.find(kRelative); at != std::string::npos)
    name.erase(at, kRelative.size());
  return name;
}

/// Long sections are cut where people read them. The JSON and the API have every row.
std::pair<Frame, std::string> readable_part(const Summary::Section& section) {
  constexpr size_t kRows = 20;
  const Frame& rows = section.table.frame();
  if (rows.size() <= kRows || section.name == "dropped") return {rows, section.title};
  return {
      rows.take(row_range(rows.size() - kRows, rows.size())),
      fmt::format("{} (the last {} of {})", section.title, kRows, with_commas(std::ssize(rows)))};
}

}  // namespace

Table::Table() : Table(Frame()) {}
Table::Table(Frame frame) : frame_(std::make_shared<const Frame>(std::move(frame))) {}

size_t Table::num_rows() const { return frame_->size(); }
const std::vector<std::string>& Table::column_names() const { return frame_->names(); }
std::string Table::column_type(std::string_view column) const {
  return std::string(r_name(column_of(*frame_, column).type()));
}

std::optional<std::string> Table::text(size_t row, std::string_view column) const {
  const Column& cells = column_with_row(*frame_, column, row);
  return cells.is_null(row) ? std::nullopt : std::optional(cells.format(row));
}

std::optional<double> Table::number(size_t row, std::string_view column) const {
  const Column& cells = column_with_row(*frame_, column, row);
  if (!is_numeric(cells.type())) fail_usage("The column {} is not numeric.", quote(column));
  return cells.is_null(row) ? std::nullopt : std::optional(cells.number(row));
}

void Table::export_to(ArrowArrayStream* stream) const { export_stream(*frame_, stream); }

void Table::write(const std::string& path, const WriteOptions& options) const {
  TableWriter writer(path, options);
  writer.write(*this);
  writer.finish();
}

TableWriter::TableWriter(const std::string& path, const WriteOptions& options)
    : writer_(open_writer(path, options)) {}
TableWriter::~TableWriter() = default;

void TableWriter::write(const Table& part) {
  if (!writer_) fail_usage("The table is finished already.");
  if (!first_) first_ = Table(Frame::empty(part.frame().fields()));
  if (part.frame().fields() != first_->frame().fields())
    fail_usage("The parts of a table must have the same columns.");
  writer_->write(part.frame());
}

void TableWriter::finish() {
  if (!writer_ || !first_) fail_usage("Write at least one part of a table, and finish it once.");
  std::exchange(writer_, nullptr)->finish();
}

void write_text(const std::string& path, std::string_view text) {
  OutputFile::write_whole(path, text);
}

std::string leaderboard(const Table& mean_scores) {
  Names parts;
  for (const auto& [title, board] : leaderboards(mean_scores.frame())) {
    // Shorter headings, and only the main scores, keep a board within a terminal's width.
    Frame shown(board.size());
    const Names minor{"overprediction", "underprediction", "dispersion", "ae_median_relative_skill",
                      "ae_median_scaled_relative_skill"};
    for (const std::string& name : without(board.names(), minor))
      shown.set(short_heading(name), board[name]);
    parts.push_back(fmt::format("[{}]\n{}", printable(title), aligned_text(shown, "  ")));
  }
  return join(parts, "\n");
}

const Table& Summary::table(std::string_view name) const {
  const auto found = std::ranges::find(sections, name, &Section::name);
  if (found == sections.end()) fail_usage("The summary has no section {}.", quote(name));
  return found->table;
}

std::string Summary::text() const {
  std::string text;
  for (const Section& section : sections) {
    const auto [rows, title] = readable_part(section);
    if (rows.size() > 0) text += fmt::format("{}\n{}", title, aligned_text(rows, "  "));
  }
  return text + headline + "\n";
}

std::string Summary::markdown() const {
  std::string text = markdown_text(headline) + "\n";
  if (!warnings.empty()) text += "\n### Warnings\n\n";
  for (const std::string& warning : warnings) text += "- " + markdown_text(warning) + "\n";
  for (const Section& section : sections) {
    const auto [rows, title] = readable_part(section);
    if (rows.size() > 0) text += fmt::format("\n### {}\n\n{}", title, markdown_table(rows));
  }
  return text;
}

std::string Summary::json() const {
  Names quoted;
  for (const std::string& warning : warnings) quoted.push_back(json_string(warning));
  std::string text =
      fmt::format(R"({{"headline": {}, "changed": {}, "written": {}, "warnings": [{}])",
                  json_string(headline), changed, written, join(quoted));
  for (const Section& section : sections) {
    Names rows;
    for (size_t row = 0; row < section.table.num_rows(); ++row)
      rows.push_back(json_row(section.table.frame(), row));
    text += fmt::format(",\n {}: [{}]", json_string(section.name), join(rows, ",\n  "));
  }
  return text + "}\n";
}

}  // namespace hubtarget
