// The numbers by which a `History` knows its series, units and versions. Each is a type of its own,
// so that the compiler refuses one in the place of another, or of a row.
#pragma once

#include <compare>
#include <vector>

#include "table/column.h"

namespace hubtarget {

/// A number from 0, or none. Like a pointer, it is none by default and false when it is none.
template <class Tag>
class Id {
 public:
  constexpr Id() = default;
  /// A negative number, such as kNoRow, gives none.
  constexpr explicit Id(int32_t number) : number_(number) {}
  static constexpr Id none() { return {}; }

  constexpr explicit operator bool() const { return number_ >= 0; }
  /// Its row in a table that has one for each of its kind; kNoRow for none.
  constexpr int32_t row() const { return number_; }
  constexpr Id next() const { return Id(number_ + 1); }

  /// Ids are in order of arrival. For versions, that need not be the order of their days.
  constexpr auto operator<=>(const Id&) const = default;

 private:
  int32_t number_ = kNoRow;
};

using SeriesId = Id<struct SeriesTag>;
using UnitId = Id<struct UnitTag>;
using VersionId = Id<struct VersionTag>;

using SeriesIds = std::vector<SeriesId>;
using UnitIds = std::vector<UnitId>;
using VersionIds = std::vector<VersionId>;

/// The first `count` ids, for a loop.
template <class Key>
class IdRange {
 public:
  struct Iterator {
    Key id;
    Key operator*() const { return id; }
    void operator++() { id = id.next(); }
    bool operator==(const Iterator&) const = default;
  };

  explicit IdRange(int32_t count) : count_(count) {}
  Iterator begin() const { return {Key(0)}; }
  Iterator end() const { return {Key(count_)}; }

  /// Those that meet `test`, in order.
  template <class Test>
  std::vector<Key> where(const Test& test) const {
    std::vector<Key> ids;
    for (const Key id : *this) {
      if (test(id)) ids.push_back(id);
    }
    return ids;
  }

 private:
  int32_t count_;
};

/// A value for each id of one kind, which only such an id can index.
template <class Key, class T>
class IdVector {
 public:
  IdVector() = default;
  explicit IdVector(size_t size, const T& value = T()) : values_(size, value) {}
  explicit IdVector(std::vector<T> values) : values_(std::move(values)) {}

  /// False for none, and for an id that the history has gained since this was sized.
  bool has(Key id) const { return id && static_cast<size_t>(id.row()) < values_.size(); }
  typename std::vector<T>::reference operator[](Key id) {
    HUBTARGET_DEBUG_ASSERT(has(id));
    return values_[id.row()];
  }
  typename std::vector<T>::const_reference operator[](Key id) const {
    HUBTARGET_DEBUG_ASSERT(has(id));
    return values_[id.row()];
  }

  size_t size() const { return values_.size(); }
  void resize(size_t size, const T& value = T()) { values_.resize(size, value); }
  /// Returns the id of the new value.
  Key add(T value) {
    values_.push_back(std::move(value));
    return Key(static_cast<int32_t>(values_.size() - 1));
  }
  auto begin() { return values_.begin(); }
  auto end() { return values_.end(); }
  auto begin() const { return values_.begin(); }
  auto end() const { return values_.end(); }

 private:
  std::vector<T> values_;
};

template <class T>
using PerSeries = IdVector<SeriesId, T>;
template <class T>
using PerUnit = IdVector<UnitId, T>;
template <class T>
using PerVersion = IdVector<VersionId, T>;

/// Rows of `History::series()` as the series that they hold.
inline SeriesIds series_at(const Rows& rows) { return SeriesIds(rows.begin(), rows.end()); }

/// Those of `series` that are not `unwanted`, in their order.
inline SeriesIds without_series(SeriesIds series, SeriesIds unwanted) {
  std::ranges::sort(unwanted);
  std::erase_if(series, [&](SeriesId one) { return std::ranges::binary_search(unwanted, one); });
  return series;
}

/// The `row` of each id.
template <class Tag>
Rows as_rows(const std::vector<Id<Tag>>& ids) {
  Rows rows(ids.size());
  for (size_t i = 0; i < ids.size(); ++i) rows[i] = ids[i].row();
  return rows;
}

}  // namespace hubtarget
