#include "storage/csv_edit.h"

#include <algorithm>
#include <utility>

#include "base/assert.h"
#include "base/input_limits.h"
#include "io/formats/csv_records.h"

namespace hubtarget {

namespace {

/// Copies the blocks of a CSV file in order, leaving out and putting in rows as it passes their
/// lines.
class CsvEditor {
 public:
  CsvEditor(const CsvEdit& edit, CsvStyle style, OutputFile out)
      : edit_(edit), style_(std::move(style)), out_(std::move(out)) {
    start_next_part();
  }

  void copy(const CsvBlock& block) {
    if (is_untouched(block)) keep(block.text);
    else edit_records(block);
    flush();
  }

  void finish() {
    insert_after(NewRows::kAtEnd);
    flush();
    out_.close();
  }

 private:
  void start_next_part() {
    if (parts_started_ == edit_.added.size()) return;
    text_of_part_.reset();
    part_ = edit_.added[parts_started_++]();
    HUBTARGET_ASSERT(part_.rows.size() > 0 && part_.after.size() == part_.rows.size());
    text_of_part_.emplace(part_.rows, style_);
    order_ = row_range(0, part_.after.size());
    if (!std::ranges::is_sorted(part_.after))
      std::ranges::stable_sort(order_, {}, [&](int32_t row) { return part_.after[row]; });
    additions_done_ = 0;
  }

  /// Whether a row that is still to be added goes after `line` or an earlier one.
  bool has_addition_by(int64_t line) const {
    return additions_done_ < order_.size() && part_.after[order_[additions_done_]] <= line;
  }

  bool is_untouched(const CsvBlock& block) const {
    const int64_t last_line = block.first_line + block.line_breaks;
    const bool loses_rows = edit_.removed.has_any(block.first_line, last_line);
    return is_past_header_ && !loses_rows && !has_addition_by(last_line);
  }

  void edit_records(const CsvBlock& block) {
    int64_t line = block.first_line;
    for (std::string_view rest = block.text; !rest.empty();) {
      const std::string_view record = take_record(rest, ',');
      if (!edit_.removed.contains(line)) keep(record);
      is_past_header_ = is_past_header_ || !is_empty_record(record);
      if (is_past_header_) insert_after(line);
      line += count_line_breaks(record);
    }
  }

  void keep(std::string_view text) {
    const bool is_large = std::cmp_greater(text.size(), limits::kMiB / 2);
    if (pending_.empty() && is_large) out_.write(text);
    else pending_ += text;
    is_line_open_ = !text.ends_with('\n') && !text.ends_with('\r');
  }

  void insert_after(int64_t line) {
    while (has_addition_by(line)) {
      if (is_line_open_) pending_ += style_.line_break;
      is_line_open_ = false;
      text_of_part_.value().append(pending_, order_[additions_done_]);
      if (++additions_done_ == order_.size()) start_next_part();
      if (std::cmp_greater(pending_.size(), limits::kMiB)) flush();
    }
  }

  void flush() {
    out_.write(pending_);
    pending_.clear();
  }

  const CsvEdit& edit_;
  CsvStyle style_;
  OutputFile out_;
  size_t parts_started_ = 0;
  NewRows part_;
  std::optional<CsvRows> text_of_part_;
  /// The rows of that part, in the order in which they go into the file.
  Rows order_;
  size_t additions_done_ = 0;
  std::string pending_;
  bool is_past_header_ = false;
  /// The last line of a file may lack its line break, which it needs before a row can follow.
  bool is_line_open_ = false;
};

}  // namespace

CsvStyle csv_style(const Schema& schema) {
  CsvStyle style;
  for (const ColumnSpec& spec : schema.columns) {
    if (spec.na_is_value) style.na_is_value.push_back(spec.stored_name());
  }
  return style;
}

void apply_edit(const CsvEdit& edit, const File& old, CsvStyle style, OutputFile out,
                const Context& context) {
  CsvBlocks blocks(old, ',', /*first_line=*/1);
  std::optional<CsvBlock> block = blocks.next();
  std::string_view start = block ? block->text : "";
  if (take_header(start, ',').ends_with("\r\n")) style.line_break = "\r\n";
  CsvEditor editor(edit, std::move(style), std::move(out));
  for (; block; block = blocks.next()) {
    context.check_interrupt();
    editor.copy(*block);
  }
  editor.finish();
}

}  // namespace hubtarget
