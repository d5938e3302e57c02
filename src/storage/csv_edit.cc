#include "storage/csv_edit.h"

#include "base/input_limits.h"
#include "io/formats/csv_records.h"

namespace hubtarget {

CsvStyle csv_style(const Schema& schema) {
  CsvStyle style;
  for (const ColumnSpec& spec : schema.columns) {
    if (spec.na_is_value) style.na_is_value.push_back(spec.stored_name());
  }
  return style;
}

void apply_edit(const CsvEdit& edit, const File& old, CsvStyle style, OutputFile out,
                const Context& context) {
  CsvBlocks blocks(old, ',', 1);
  std::optional<CsvBlock> block = blocks.next();
  std::string_view header;
  for (std::string_view rest = block ? block->text : ""; !rest.empty() && is_empty_record(header);)
    header = take_record(rest, ',');
  if (header.ends_with("\r\n")) style.line_break = "\r\n";
  const CsvRows rows(edit.added, style);

  std::string pending;
  bool line_is_open = false;
  const auto flush = [&] {
    out.write(pending);
    pending.clear();
  };
  const auto keep = [&](std::string_view text) {
    if (pending.empty() && std::cmp_greater(text.size(), limits::kMiB / 2)) out.write(text);
    else pending += text;
    line_is_open = !text.ends_with('\n') && !text.ends_with('\r');
  };
  Rows order = row_range(0, edit.after.size());
  if (!std::ranges::is_sorted(edit.after))
    std::ranges::stable_sort(order, {}, [&](int32_t row) { return edit.after[row]; });
  auto addition = order.begin();
  auto removal = edit.removed.begin();
  const auto insert_after = [&](int64_t line) {
    for (; addition != order.end() && edit.after[*addition] <= line; ++addition) {
      if (std::exchange(line_is_open, false)) pending += style.line_break;
      rows.append(pending, *addition);
      if (std::cmp_greater(pending.size(), limits::kMiB)) flush();
    }
  };

  for (bool past_header = false; block; block = blocks.next()) {
    context.check_interrupt();
    const int64_t last_line = block->first_line + block->line_breaks;
    const bool untouched = past_header && (removal == edit.removed.end() || *removal > last_line) &&
                           (addition == order.end() || edit.after[*addition] > last_line);
    if (untouched) keep(block->text);
    int64_t line = block->first_line;
    for (std::string_view rest = untouched ? "" : block->text; !rest.empty();) {
      const std::string_view record = take_record(rest, ',');
      if (removal != edit.removed.end() && *removal == line) ++removal;
      else keep(record);
      past_header = past_header || !is_empty_record(record);
      if (past_header) insert_after(line);
      line += count_line_breaks(record);
    }
    flush();
  }
  insert_after(CsvEdit::kAtEnd);
  flush();
  out.close();
}

}  // namespace hubtarget
