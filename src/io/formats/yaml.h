// Reading a YAML config file, with errors that show the line.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/calendar.h"
#include "base/text.h"

namespace hubtarget {

/// A node of a YAML document, with aliases and merge keys expanded. Scalars are text until asked
/// for as something else. Asking for the wrong kind of thing is a DataError that shows the line
/// with a caret.
class Yaml {
 public:
  static Yaml parse(const std::string& file, const std::string& text);

  bool is_null() const { return kind_ == Kind::Null; }
  bool is_scalar() const { return kind_ == Kind::Scalar; }
  bool is_map() const { return kind_ == Kind::Map; }

  /// The values of a map, each of which knows its `key`. Null counts as an empty map.
  const std::vector<Yaml>& members() const;
  const std::string& key() const { return key_; }
  const Yaml* find(std::string_view key) const;
  const Yaml& at(std::string_view key) const;
  void allow_only(const Names& keys) const;
  /// The items of a list. A lone scalar counts as a list of one.
  std::vector<Yaml> items() const;

  const std::string& text() const;
  Names texts() const;
  double number() const;
  int integer(int lowest, int highest) const;
  bool boolean() const;
  Day date() const;
  /// The position of the text among `choices`.
  size_t choice(const Names& choices) const;

  const std::string& file() const;
  /// From 1.
  int line() const { return at_.line + 1; }
  int key_line() const { return key_at_.line + 1; }
  /// `offset` moves the caret into a scalar.
  [[noreturn]] void fail(const std::string& message, size_t offset = 0) const;
  [[noreturn]] void fail_key(const std::string& message) const;

 private:
  class Builder;
  enum class Kind : uint8_t { Null, Scalar, List, Map };
  struct Source {
    std::string file;
    Names lines;
  };
  struct Mark {
    int line = 0;
    int column = 0;
  };
  [[noreturn]] void fail_at_mark(Mark mark, const std::string& message) const;

  std::shared_ptr<const Source> source_;
  Kind kind_ = Kind::Null;
  std::string text_;
  std::vector<Yaml> children_;
  std::string key_;
  Mark at_;
  Mark key_at_;
};

/// `text` as a YAML scalar, quoted if it must be.
std::string yaml_scalar(const std::string& text);

}  // namespace hubtarget
