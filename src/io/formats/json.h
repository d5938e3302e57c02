// Reading a JSON config file, with errors that name the line and the path.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/text.h"
#include "base/value.h"

namespace hubtarget {

/// Requires text that `Json::parse` takes.
bool has_comments(std::string_view json);

/// A place in a JSON document, which may have comments. Asking it for the wrong kind of thing is a
/// DataError that names the file, the line and the path.
class Json {
 public:
  static Json parse(const std::string& file, std::string text);

  bool is_null() const;
  bool is_array() const;
  /// A member that is present and not null.
  std::optional<Json> find(const std::string& key) const;
  Json at(const std::string& key) const;
  std::vector<std::pair<std::string, Json>> members() const;
  std::vector<Json> items() const;
  void allow_only(const Names& keys) const;

  std::string text() const;
  bool boolean() const;
  double number() const;
  /// From YYYY-MM-DD.
  Day date() const;
  /// Null, text, a number or a logical, with the type that R would give it.
  std::pair<Value, Type> scalar() const;
  std::string text_or(const std::string& key, const std::string& fallback) const;
  /// As compact JSON.
  std::string dump() const;

  [[noreturn]] void fail(const std::string& message) const;

 private:
  struct Document;
  Json(std::shared_ptr<const Document> document, const void* node, std::string path);
  void require(bool holds, std::string_view kind) const;

  std::shared_ptr<const Document> document_;
  /// An nlohmann::ordered_json, whose header is too slow to compile to include here.
  const void* node_;
  std::string path_;
};

}  // namespace hubtarget
