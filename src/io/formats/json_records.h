// JSON records as a table.
#pragma once

#include "io/formats/table_reader.h"

namespace hubtarget {

/// Whether text starts as JSON records do, and as no CSV header is likely to.
bool looks_like_json(std::string_view text);

struct JsonRecords {
  /// The kept columns. One that has only numbers is of numbers. Any other is text, among whose
  /// levels a number stays a number. A null or absent key is null.
  Batch cells;
  /// Every key of any record. The key `b` of a nested object `a` is `a.b`.
  Names keys;
};

/// Reads UTF-8 text that is an array of objects, or one object after another as in JSON Lines. If
/// `path` is not empty, it names the keys, joined by dots, that lead to the records. Only the keys
/// that fold like one of `wanted` are kept.
JsonRecords read_json_records(std::string text, const std::string& file, const std::string& path,
                              const Names& wanted);

}  // namespace hubtarget
