// The `seasons` of the definitions file, and the `windows` within them.
#pragma once

#include <map>
#include <optional>

#include "io/formats/yaml.h"
#include "table/column.h"

namespace hubtarget {

struct Season {
  std::string name;
  DateRange dates;
};

/// The same part of every year, such as 1 August to 31 July.
struct YearlyRange {
  /// Their years mean nothing.
  Civil from;
  Civil to;

  static YearlyRange read(const Yaml& yaml);
  /// The one that starts in `year`.
  std::optional<DateRange> starting_in(int year) const;
  std::string text() const;
};

/// Seasons that are listed, or recur yearly under names such as 2024-25. They never overlap.
class Seasons {
 public:
  Seasons() = default;
  explicit Seasons(const Yaml& yaml);
  /// From 1 August, for showing a hub that declares none.
  static Seasons conventional();

  bool empty() const { return listed_.empty() && !yearly_; }
  bool lists(const std::string& name) const {
    return std::ranges::find(listed_, name, &Season::name) != listed_.end();
  }
  std::optional<Season> of(Day day) const;
  /// The name of each date's season, or null.
  Column names_of(const Column& dates) const;
  /// Fails at `where`, or at its key, unless `name` is a season.
  void require_named(const std::string& name, const Yaml& where) const;
  std::string text() const;

 private:
  std::optional<Season> starting_in(int year) const;

  std::vector<Season> listed_;
  std::optional<YearlyRange> yearly_;
};

/// A part of each season.
class SeasonPart {
 public:
  SeasonPart(const Yaml& yaml, const Seasons& seasons);
  std::optional<DateRange> in(const Season& season) const;
  std::string text() const;

 private:
  std::map<std::string, DateRange> listed_;
  std::optional<YearlyRange> yearly_;
};

}  // namespace hubtarget
