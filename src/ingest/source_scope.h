// Reads the hub's columns from a source's table, through the source's formulas.
#pragma once

#include "config/hub_config.h"
#include "formula/scope.h"
#include "io/messy/raw_table.h"

namespace hubtarget {

/// Rows in which a look-up found nothing, and so left a value missing.
struct LookupMiss {
  std::string formula;
  /// With a column for each key of the table, and the season or date if that matters.
  Frame keys;
  Rows rows;
};

/// In a formula, a name is the table's column, or else the hub's.
class SourceScope final : public Scope {
 public:
  /// `as_of` is the day of release, or kNoDay if that is not known yet. `unknown_level` stands for
  /// a text key that its formula leaves null.
  SourceScope(const HubConfig& config, const SourceDefinition& source, const RawTable& table,
              Day as_of = kNoDay, Value unknown_level = {});

  /// Whether the table can give one of the hub's columns.
  bool has(const std::string& column) const;
  /// One of the hub's columns. A formula for a key column may leave it null; see `require_key`.
  Column column(const std::string& name);
  /// What `origin` gives, as a column of `spec` in rows of `target`.
  Column read(const ColumnOrigin& origin, const ColumnSpec& spec, const std::string& target);
  /// Whether `read` computes it. A computed observation keeps its rounding noise until it is
  /// shaped.
  bool computes(const ColumnOrigin& origin) const;
  /// Throws DataError if a formula leaves this key column null.
  void require_key(const std::string& name);

  /// The rows in which a formula has left a key column null so far.
  const std::vector<bool>& lacks_key() const { return lacks_key_; }
  const std::vector<LookupMiss>& misses() const { return misses_; }

 private:
  size_t size() const override { return table_.size(); }
  Column named(const Expr& name) override;
  Column look_up(const Expr& lookup, const std::vector<Column>& keys) override;

  /// The formula that computes one of the hub's columns, unless a column of the table gives it.
  const Expr* formula_for(const std::string& name) const;
  Column compute(const Expr& formula, const ColumnSpec& spec);
  /// The name under which a legacy time series stores a column; sources may use it too.
  std::string legacy_name(const std::string& column) const;
  /// For cells of `type` that go into the hub's column `filled`, which may be empty.
  CellHints hints_for(Type type, const std::string& filled) const;
  Column as_spec(const Column& column, const ColumnSpec& spec) const;
  /// Its error names all the `missing_columns`, so that one run shows all that must be mended.
  void require_column(const std::string& name, const std::string& purpose) const;
  struct MissingColumn {
    std::string name;
    std::string purpose;
  };
  std::vector<MissingColumn> missing_columns() const;
  Column dates();
  Column day_of_release(Type type) const;

  const HubConfig& config_;
  const Schema& schema_;
  const SourceDefinition& source_;
  const RawTable& table_;
  Day as_of_;
  Value unknown_level_;
  std::map<std::string, Column> done_;
  /// The hub's columns that are being computed, innermost last.
  Names open_;
  std::vector<bool> lacks_key_;
  std::vector<LookupMiss> misses_;
};

}  // namespace hubtarget
