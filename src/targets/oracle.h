// Sets a derived oracle against the stored one, and rewrites that.
#pragma once

#include "base/option_spelling.h"
#include "hubtarget/results.h"
#include "storage/dataset_writer.h"
#include "targets/derive.h"
#include "targets/oracle_comparison.h"

namespace hubtarget {

/// What to do about `OracleRewrite::large_removals`.
inline std::string large_removal_advice() {
  return spell_options(
      "See which with `hubtarget oracle --check`; if that is meant, give --force.");
}

/// A derived oracle set against the stored one.
class OracleRewrite {
 public:
  /// Is given the stored rows, and for each whether the derived ones take its place. It may say so
  /// of more, and add rows to those, in their order.
  using Revision =
      std::function<void(const Frame& stored, std::vector<bool>& is_covered, Frame& derived)>;

  /// Reads the stored oracle. With `force`, one that does not fit the config is set aside whole.
  /// It lets `observations` go once it has derived the rows, since comparing needs the room.
  OracleRewrite(Observations observations, bool force, const Revision& revise = {});

  /// The derived rows, and the stored rows of what cannot be derived.
  const Frame& rows() const { return rows_; }
  /// Whether any key or value differs. `as_of` is neither.
  bool differs() const { return comparison_.added + comparison_.changed + comparison_.removed > 0; }

  /// For each target that would lose many of its stored rows, a sentence on that.
  std::map<std::string, std::string> large_removals() const;
  /// Stages the new oracle, or with null only looks. Returns whether the dataset changes.
  bool write(Transaction* transaction, const LayoutOptions& layout) const;
  /// Adds the sections `oracle` and `left_out`, and with `examples` some rows that differ. Returns
  /// a sentence.
  std::string summarise(Summary& summary, bool examples) const;

 private:
  void read_stored(bool force);
  void cover_later_targets(const std::vector<const TargetDefinition*>& underived);
  void compare(const Revision& revise);

  const OpenHub& hub_;
  const Schema& schema_;
  DerivedOracle derived_;
  StoredRows stored_;
  /// Whether the stored oracle is replaced whole, and not edited.
  bool set_aside_ = false;
  Frame rows_;
  OracleComparison comparison_;
};

/// The `oracle` command. With a sink, the oracle goes there and the hub is not touched.
Summary oracle(const OpenHub& hub, const OracleOptions& options, HistoryCache* cache,
               const FrameSink& sink);

}  // namespace hubtarget
