#include "io/formats/yaml.h"

#include <yaml-cpp/yaml.h>

#include <set>

#include "base/errors.h"
#include "base/input_limits.h"
#include "base/number.h"
#include "io/formats/frame_writer.h"

namespace hubtarget {
namespace {

[[noreturn]] void fail_with_caret(const std::string& file, int line, const std::string& message,
                                  std::string_view shown, size_t column) {
  column = std::min(column, shown.size());
  // A long line is shown from a little before the caret.
  const size_t start = column > 100 ? column - 60 : 0;
  const size_t indent = display_width(printable(shown.substr(start, column - start)));
  fail_at({file, line}, "{}\n  | {}\n  | {}^", message, printable(shown.substr(start, 160)),
          std::string(indent, ' '));
}

}  // namespace

class Yaml::Builder {
 public:
  explicit Builder(std::shared_ptr<const Source> source) : source_(std::move(source)) {}

  Yaml build(const YAML::Node& node, int depth) {
    Yaml yaml;
    yaml.source_ = source_;
    yaml.at_ = mark_of(node.Mark());
    yaml.key_at_ = yaml.at_;
    // A long scalar counts as several nodes, since each alias of it is a copy.
    size_ += 1 + node.Scalar().size() / 64;
    require_within_limits(yaml, depth);
    if (node.IsScalar()) {
      yaml.kind_ = Kind::Scalar;
      yaml.text_ = node.Scalar();
      // yaml-cpp turns the escapes \_ and \N into lone bytes, which would match no cell.
      if (!is_utf8(yaml.text_)) {
        yaml.fail(
            "This is not UTF-8 text. Save the file so, and write characters without escapes.");
      }
    } else if (node.IsSequence()) {
      yaml.kind_ = Kind::List;
      for (const auto& item : node) yaml.children_.push_back(build(item, depth + 1));
    } else if (node.IsMap()) {
      yaml.kind_ = Kind::Map;
      yaml.children_ = build_members(node, depth + 1);
    }
    return yaml;
  }

  /// yaml-cpp gives -1 for a place that it does not know.
  static Mark mark_of(const YAML::Mark& mark) {
    return {std::max(mark.line, 0), std::max(mark.column, 0)};
  }

 private:
  void require_within_limits(const Yaml& yaml, int depth) const {
    if (depth > limits::kNesting) {
      yaml.fail(
          fmt::format("This nests deeper than the limit of {}. Flatten it.", limits::kNesting));
    }
    if (size_ > limits::kYamlNodes) {
      yaml.fail(
          fmt::format("With its aliases expanded, the file is past the limit of {} values. Move "
                      "long tables to CSV files.",
                      limits::kYamlNodes));
    }
  }

  std::vector<Yaml> build_members(const YAML::Node& map, int depth) {
    std::vector<Yaml> members;
    std::set<std::string> keys;
    for (const auto& entry : map) {
      const Yaml key = build(entry.first, depth);
      if (!keys.insert(key.text()).second)
        key.fail(fmt::format("{} appears twice here. Remove one.", quote(key.text())));
      Yaml& value = members.emplace_back(build(entry.second, depth));
      value.key_ = key.text();
      value.key_at_ = key.at_;
      if (value.is_null()) value.at_ = key.at_;
    }
    merge(members, keys);
    return members;
  }

  /// Puts the members of the maps under `<<` in its place, except those whose key is there already.
  static void merge(std::vector<Yaml>& members, std::set<std::string>& keys) {
    const auto found = std::ranges::find(members, "<<", &Yaml::key_);
    if (found == members.end() || found->is_scalar()) return;
    const std::vector<Yaml> maps = found->is_map() ? std::vector{*found} : found->items();
    members.erase(found);
    for (const Yaml& map : maps) {
      for (const Yaml& member : map.members()) {
        if (keys.insert(member.key_).second) members.push_back(member);
      }
    }
  }

  std::shared_ptr<const Source> source_;
  size_t size_ = 0;
};

Yaml Yaml::parse(const std::string& file, const std::string& text) {
  auto source = std::make_shared<Source>(Source{file, split(text, '\n')});
  for (std::string& line : source->lines) {
    if (line.ends_with('\r')) line.pop_back();
  }
  try {
    return Builder(source).build(YAML::Load(text), /*depth=*/0);
  } catch (const YAML::Exception& error) {
    Yaml place;
    place.source_ = source;
    // yaml-cpp words its own limit of nesting as "bad file".
    const std::string cause =
        error.msg == "bad file" ? "it nests past the limit" : printable(error.msg);
    place.fail_at_mark(
        Builder::mark_of(error.mark),
        fmt::format("This is not valid YAML ({}). Check the indentation, and put quotes "
                    "around text that has \": \" or starts with a symbol.",
                    cause));
  }
}

const std::string& Yaml::file() const { return source_->file; }

void Yaml::fail_at_mark(Mark mark, const std::string& message) const {
  const size_t line = std::min<size_t>(mark.line, source_->lines.size() - 1);
  fail_with_caret(file(), static_cast<int>(line) + 1, message, source_->lines[line], mark.column);
}

void Yaml::fail(const std::string& message, size_t offset) const {
  if (offset == 0 || std::cmp_greater_equal(at_.line, source_->lines.size()))
    fail_at_mark(at_, message);
  const size_t start = source_->lines[at_.line].find(text_, at_.column);
  if (start != std::string::npos)
    fail_at_mark({at_.line, static_cast<int>(start + offset)}, message);
  // The scalar spans lines or has escapes, so the caret goes under its own text.
  fail_with_caret(file(), line(), message, text_, offset);
}

void Yaml::fail_key(const std::string& message) const { fail_at_mark(key_at_, message); }

const std::vector<Yaml>& Yaml::members() const {
  if (!is_map() && !is_null()) fail("Expected `name: value` pairs here.");
  return children_;
}

const Yaml* Yaml::find(std::string_view key) const {
  const auto found = std::ranges::find(members(), key, &Yaml::key_);
  return found == children_.end() ? nullptr : &*found;
}

const Yaml& Yaml::at(std::string_view key) const {
  const Yaml* member = find(key);
  if (member == nullptr) fail_key(fmt::format("`{}` is missing here. Add it.", key));
  return *member;
}

void Yaml::allow_only(const Names& keys) const {
  for (const Yaml& member : members()) {
    if (!contains(keys, member.key_)) {
      member.fail_key(fmt::format("There is no setting {} here.{}", quote(member.key_),
                                  suggest(member.key_, keys)));
    }
  }
}

std::vector<Yaml> Yaml::items() const {
  if (is_map()) fail("Expected a list here.");
  return is_scalar() ? std::vector{*this} : children_;
}

const std::string& Yaml::text() const {
  if (!is_scalar()) fail("Expected a single value here. If it is one, put it in quotes.");
  return text_;
}

Names Yaml::texts() const {
  Names result;
  for (const Yaml& item : items()) result.push_back(item.text());
  return result;
}

double Yaml::number() const {
  const auto value = parse_number(text());
  if (!value || std::isnan(*value)) fail(fmt::format("{} is not a number.", quote(text_)));
  return *value;
}

int Yaml::integer(int lowest, int highest) const {
  const double value = number();
  if (!is_whole(value) || value < lowest || value > highest)
    fail(fmt::format("This must be a whole number from {} to {}.", lowest, highest));
  return static_cast<int>(value);
}

bool Yaml::boolean() const { return choice({"false", "true"}) == 1; }

Day Yaml::date() const {
  const auto day = parse_iso_date(text());
  if (!day) fail(fmt::format("{} is not a date. Write it as YYYY-MM-DD.", quote(text_)));
  return *day;
}

size_t Yaml::choice(const Names& choices) const {
  const auto found = std::ranges::find(choices, text());
  if (found == choices.end())
    fail(fmt::format("{} is not a choice here.{}", quote(text_), suggest(text_, choices)));
  return found - choices.begin();
}

std::string yaml_scalar(const std::string& text) {
  const auto is_plain_character = [](char c) {
    return is_letter(c) || is_digit(c) || c == ' ' || c == '_' || c == '-';
  };
  const bool has_plain_ends = !text.empty() && is_letter(text[0]) && text.back() != ' ';
  const bool is_plain =
      has_plain_ends && lower(text) != "null" && std::ranges::all_of(text, is_plain_character);
  return is_plain ? text : json_string(text);
}

}  // namespace hubtarget
