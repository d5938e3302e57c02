#include "io/formats/json.h"

#include <nlohmann/json.hpp>
#include <sstream>

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/formats/encoding.h"
#include "io/formats/json_errors.h"

namespace hubtarget {
namespace {

using Node = nlohmann::ordered_json;

const Node& as_node(const void* node) { return *static_cast<const Node*>(node); }

/// Walks a document without building it: to enforce limits and report syntax errors, or to find the
/// line of a path, which the library's tree does not record.
class Walker final : public Node::json_sax_t {
 public:
  Walker(const std::string& file, const std::string& text, std::optional<std::string> sought)
      : file_(file), in_(text), sought_(std::move(sought)) {
    Node::sax_parse(in_, this, Node::input_format_t::json, /*strict=*/true,
                    /*ignore_comments=*/true);
  }

  /// Where the walk stopped.
  int64_t line() { return line_of_json_parser(in_); }

  bool null() override { return value(); }
  bool boolean(bool /*value*/) override { return value(); }
  bool number_integer(number_integer_t /*value*/) override { return value(); }
  bool number_unsigned(number_unsigned_t /*value*/) override { return value(); }
  bool number_float(number_float_t /*value*/, const string_t& /*text*/) override { return value(); }
  bool string(string_t& /*value*/) override { return value(); }
  bool binary(binary_t& /*value*/) override { return value(); }
  bool start_object(size_t /*size*/) override { return open(/*is_array=*/false); }
  bool start_array(size_t /*size*/) override { return open(/*is_array=*/true); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(string_t& name) override {
    levels_.back().step = name;
    ++levels_.back().count;
    if (std::cmp_greater(levels_.back().count, limits::kColumns)) {
      fail_at({file_, line()}, "an object has more than the limit of {} keys. Remove some.",
              limits::kColumns);
    }
    return true;
  }

  bool parse_error(size_t /*position*/, const std::string& /*token*/,
                   const Node::exception& error) override {
    fail_at({file_, line()},
            "this is not valid JSON ({}). Look for a missing or extra comma, quote or bracket at "
            "or before this line.",
            describe_json_error(error));
  }

 private:
  struct Level {
    bool is_array;
    /// Its keys or items so far.
    int64_t count = 0;
    /// The current key or index.
    std::string step;
  };

  /// Returns false, which stops the parser, at the value that is sought.
  bool value() {
    if (!sought_) return true;
    if (!levels_.empty() && levels_.back().is_array)
      levels_.back().step = std::to_string(levels_.back().count++);
    std::string path;
    for (const Level& level : levels_) path += "/" + level.step;
    return path != *sought_;
  }

  bool open(bool is_array) {
    if (!value()) return false;
    levels_.push_back({is_array});
    if (std::cmp_greater(levels_.size(), limits::kNesting)) {
      fail_at({file_, line()}, "this nests deeper than the limit of {}. Flatten it.",
              limits::kNesting);
    }
    return true;
  }

  bool close() {
    levels_.pop_back();
    return true;
  }

  const std::string& file_;
  std::istringstream in_;
  std::optional<std::string> sought_;
  std::vector<Level> levels_;
};

}  // namespace

struct Json::Document {
  std::string file;
  std::string text;
  Node root;
};

Json::Json(std::shared_ptr<const Document> document, const void* node, std::string path)
    : document_(std::move(document)), node_(node), path_(std::move(path)) {}

bool has_comments(std::string_view json) {
  // Outside its strings, JSON has a slash only in a comment.
  bool is_in_string = false;
  for (size_t i = 0; i < json.size(); ++i) {
    if (json[i] == '"') is_in_string = !is_in_string;
    else if (json[i] == '\\') ++i;
    else if (json[i] == '/' && !is_in_string) return true;
  }
  return false;
}

Json Json::parse(const std::string& file, std::string text) {
  const std::string encoding = marked_encoding(text);
  if (!encoding.empty() && encoding != "UTF-8") {
    fail_at({file, 1}, "it is saved as {}, and the hubverse's tools need UTF-8. Save it as UTF-8.",
            encoding);
  }
  const Walker within_limits(file, text, std::nullopt);
  Node root = Node::parse(text, nullptr, /*allow_exceptions=*/true, /*ignore_comments=*/true);
  const auto document =
      std::make_shared<const Document>(Document{file, std::move(text), std::move(root)});
  return {document, &document->root, ""};
}

void Json::fail(const std::string& message) const {
  const int64_t line = Walker(document_->file, document_->text, path_).line();
  fail_at({document_->file, line}, "{}{}", path_.empty() ? "" : printable(path_.substr(1)) + ": ",
          message);
}

void Json::require(bool holds, std::string_view kind) const {
  if (holds) return;
  const Node& node = as_node(node_);
  const std::string found = node.is_structured() ? std::string("an ") + node.type_name()
                                                 : printable(node.dump().substr(0, 80));
  fail(fmt::format("this must be {}, but is {}.", kind, found));
}

bool Json::is_null() const { return as_node(node_).is_null(); }
bool Json::is_array() const { return as_node(node_).is_array(); }

std::optional<Json> Json::find(const std::string& key) const {
  const Node& node = as_node(node_);
  require(node.is_object(), "an object");
  const auto member = node.find(key);
  if (member == node.end() || member->is_null()) return std::nullopt;
  return Json(document_, &*member, path_ + "/" + key);
}

Json Json::at(const std::string& key) const {
  auto member = find(key);
  if (!member) fail(fmt::format("{} is missing. Add it.", quote(key)));
  return *member;
}

std::vector<std::pair<std::string, Json>> Json::members() const {
  const Node& node = as_node(node_);
  require(node.is_object(), "an object");
  std::vector<std::pair<std::string, Json>> result;
  for (auto member = node.begin(); member != node.end(); ++member)
    result.emplace_back(member.key(), Json(document_, &*member, path_ + "/" + member.key()));
  return result;
}

std::vector<Json> Json::items() const {
  require(is_array(), "an array");
  std::vector<Json> result;
  for (const Node& item : as_node(node_))
    result.push_back(Json(document_, &item, path_ + "/" + std::to_string(result.size())));
  return result;
}

void Json::allow_only(const Names& keys) const {
  for (const auto& [key, member] : members()) {
    if (!contains(keys, key))
      member.fail(fmt::format("there is no such setting.{}", suggest(key, keys)));
  }
}

std::string Json::text() const {
  require(as_node(node_).is_string(), "text");
  return as_node(node_).get<std::string>();
}

bool Json::boolean() const {
  require(as_node(node_).is_boolean(), "true or false");
  return as_node(node_).get<bool>();
}

double Json::number() const {
  require(as_node(node_).is_number(), "a number");
  return as_node(node_).get<double>();
}

Day Json::date() const {
  const std::optional<Day> day = parse_iso_date(text());
  require(day.has_value(), "a date");
  return day.value_or(kNoDay);
}

std::string Json::dump() const { return as_node(node_).dump(); }

std::pair<Value, Type> Json::scalar() const {
  const Node& node = as_node(node_);
  require(!node.is_structured(), "a single value");
  if (node.is_null()) return {Value(), Type::Logical};
  if (node.is_string()) return {Value(text()), Type::Text};
  if (node.is_boolean()) return {Value(boolean() ? 1 : 0), Type::Logical};
  const bool fits_r_integer = node.is_number_integer() && std::abs(number()) <= INT32_MAX;
  return {Value(number()), fits_r_integer ? Type::Integer : Type::Double};
}

std::string Json::text_or(const std::string& key, const std::string& fallback) const {
  const auto member = find(key);
  return member ? member->text() : fallback;
}

}  // namespace hubtarget
