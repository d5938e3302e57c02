// A fingerprint of the rows of a table.
#pragma once

#include "table/frame.h"

namespace hubtarget {

/// Tells whether two tables have the same rows, in any order, without holding either. Their columns
/// must be in the same order. Tables that differ by accident pass once in 2^64 times.
struct Checksum {
  int64_t rows = 0;
  /// Of a hash of each row.
  uint64_t sum = 0;

  static Checksum of(const Frame& part);
  void add(const Checksum& other) {
    rows += other.rows;
    sum += other.sum;
  }
  bool operator==(const Checksum&) const = default;
};

}  // namespace hubtarget
