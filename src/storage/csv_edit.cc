#include "storage/csv_edit.h"

#include "base/input_limits.h"
#include "io/csv_records.h"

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
  const auto keep = [&](std::string_view text) {
    if (pending.empty() && std::cmp_greater(text.size(), limits::kMiB / 2)) out.write(text);
    else pending += text;
    line_is_open = !text.ends_with('\n') && !text.ends_with('\r');
  };
  const auto insert_after = [&](int64_t line) {
    const auto found = edit.inserted.find(line);
    if (found == edit.inserted.end()) return;
    if (std::exchange(line_is_open, false)) pending += style.line_break;
    for (const int32_t row : found->second) {
      rows.append(pending, row);
      if (std::cmp_greater(pending.size(), limits::kMiB)) out.write(std::exchange(pending, ""));
    }
  };

  for (bool past_header = false; block; block = blocks.next()) {
    context.check_interrupt();
    const int64_t last_line = block->first_line + block->line_breaks;
    const bool untouched =
        past_header &&
        edit.removed.lower_bound(block->first_line) == edit.removed.upper_bound(last_line) &&
        edit.inserted.lower_bound(block->first_line) == edit.inserted.upper_bound(last_line);
    if (untouched) keep(block->text);
    int64_t line = block->first_line;
    for (std::string_view rest = untouched ? "" : block->text; !rest.empty();) {
      const std::string_view record = take_record(rest, ',');
      if (!edit.removed.contains(line)) keep(record);
      if (!past_header && !is_empty_record(record)) {
        past_header = true;
        insert_after(CsvEdit::kAfterHeader);
      }
      insert_after(line);
      line += count_line_breaks(record);
    }
    out.write(pending);
    pending.clear();
  }
  insert_after(CsvEdit::kAtEnd);
  out.write(pending);
  out.close();
}

}  // namespace hubtarget
