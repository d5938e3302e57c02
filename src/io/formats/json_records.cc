#include "io/formats/json_records.h"

#include <nlohmann/json.hpp>
#include <sstream>

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/formats/json_errors.h"

namespace hubtarget {
namespace {

constexpr std::string_view kSpace = " \t\r\n";

std::string joined(const std::string& path, const std::string& key) {
  return path.empty() ? key : path + "." + key;
}

/// The cells of one key.
struct KeyCells {
  bool is_kept = false;
  Dictionary levels;
  /// Up to the last record that had the key.
  Codes codes;

  void pad_to(int64_t records) {
    if (std::ssize(codes) < records) codes.resize(records, levels.add(Value()));
  }

  Column finish(int64_t records) {
    pad_to(records);
    const bool has_text = std::ranges::any_of(levels.values(), &Value::is_text);
    return {has_text ? Type::Text : Type::Double, levels.values(), std::move(codes)};
  }
};

/// Takes the parser's events, so that no tree of a large reply is ever built.
class RecordReader final : public nlohmann::json::json_sax_t {
 public:
  RecordReader(std::string text, const std::string& file, const std::string& path,
               const Names& wanted)
      : in_(std::move(text)), file_(file), path_(path) {
    for (const std::string& name : wanted) wanted_.push_back(fold_name(name));
  }

  JsonRecords read() {
    while ((in_ >> std::ws).good())
      nlohmann::json::sax_parse(in_, this, nlohmann::json::input_format_t::json, /*strict=*/false);
    require_records_found();
    const Place start{.file = file_, .position = 1, .is_line = false};
    JsonRecords result{.cells = {.rows = Frame(records_), .start = start}, .keys = keys_};
    for (const std::string& key : keys_) {
      KeyCells& cells = cells_.at(key);
      if (cells.is_kept) result.cells.rows.set(key, cells.finish(records_));
    }
    return result;
  }

  bool null() override { return scalar(Value()); }
  bool boolean(bool value) override { return scalar(Value(value ? "true" : "false")); }
  bool number_integer(number_integer_t value) override { return whole(std::to_string(value)); }
  bool number_unsigned(number_unsigned_t value) override { return whole(std::to_string(value)); }
  bool number_float(number_float_t value, const string_t& /*text*/) override {
    return scalar(Value(value));
  }
  bool string(string_t& value) override { return scalar(Value(std::move(value))); }
  bool binary(binary_t& /*value*/) override { return false; }

  bool key(string_t& name) override {
    if (is_in_list()) list_ += name + ": ";
    else place_ = joined(open_.back().place, name);
    return true;
  }

  bool start_object(size_t /*size*/) override {
    if (is_in_list()) {
      list_ += '{';
      note_list_of_objects();
    } else if (is_in_record()) {
      store(Value("{...}"));
    } else if (place_ == path_) {
      has_met_path_ = true;
      record_depth_ = open_.size() + 1;
      place_.clear();
    } else if (!open_.empty() && open_.back().is_array) {
      note_list_of_objects();
    }
    return open(/*is_array=*/false);
  }

  bool end_object() override {
    if (is_in_list()) list_ += '}';
    const bool ends_record = open_.size() == record_depth_;
    close();
    if (!ends_record) return true;
    ++records_;
    record_depth_ = 0;
    place_ = path_;
    return true;
  }

  bool start_array(size_t /*size*/) override {
    if (is_in_record() && !is_in_list()) list_depth_ = open_.size() + 1;
    if (is_in_list()) list_ += '[';
    else if (place_ == path_) has_met_path_ = true;
    return open(/*is_array=*/true);
  }

  bool end_array() override {
    if (is_in_list()) list_ += ']';
    const bool ends_list = open_.size() == list_depth_;
    close();
    if (!ends_list) return true;
    list_depth_ = 0;
    store(Value(std::exchange(list_, {})));
    return true;
  }

  bool parse_error(size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::json::exception& error) override {
    fail(
        fmt::format("this is not valid JSON ({}). If the file is cut short, get a whole copy; "
                    "otherwise mend it.",
                    describe_json_error(error)));
  }

 private:
  /// An object or an array that has begun and not ended.
  struct Open {
    bool is_array;
    std::string place;
  };

  bool is_in_record() const { return record_depth_ > 0; }
  bool is_in_list() const { return list_depth_ > 0; }

  [[noreturn]] void fail(const std::string& problem) {
    fail_at({file_, line_of_json_parser(in_)}, "{}", problem);
  }

  void note_list_of_objects() {
    constexpr size_t kEnough = 20;
    if (lists_of_objects_.size() < kEnough) add_once(lists_of_objects_, place_);
  }

  bool open(bool is_array) {
    open_.push_back({is_array, place_});
    if (std::cmp_greater(open_.size(), limits::kNesting))
      fail(fmt::format("this nests deeper than the limit of {}. Flatten it.", limits::kNesting));
    return true;
  }

  void close() {
    place_ = std::move(open_.back().place);
    open_.pop_back();
  }

  bool whole(const std::string& digits) {
    // A longer one is an ID, whose last digits a double would lose.
    constexpr size_t kExactDigits = 15;
    return scalar(digits.size() <= kExactDigits ? Value(std::stod(digits)) : Value(digits));
  }

  bool scalar(const Value& value) {
    const auto text = [&] { return value.is_null() ? "null" : format_value(value, Type::Double); };
    if (is_in_list()) {
      list_ += text() + ",";
    } else if (is_in_record()) {
      store(value);
    } else if (place_ == path_) {
      fail(
          fmt::format("{} stands where a record should. Each must be an object, with a key for "
                      "each column.",
                      quote(text())));
    }
    return true;
  }

  void store(const Value& value) {
    const auto [entry, is_new] = cells_.try_emplace(place_);
    KeyCells& cells = entry->second;
    if (is_new) {
      keys_.push_back(place_);
      cells.is_kept = contains(wanted_, fold_name(place_));
      if (keys_.size() > limits::kColumns) {
        fail(fmt::format("the records have more than the limit of {} keys. If they are nested, {}",
                         limits::kColumns, path_advice()));
      }
    }
    if (!cells.is_kept) return;
    if (std::ssize(cells.codes) > records_)
      fail(fmt::format("a record has the key {} twice. Remove one.", quote(place_)));
    cells.pad_to(records_);
    cells.codes.push_back(cells.levels.add(value));
  }

  void require_records_found() const {
    const bool is_envelope = path_.empty() && records_ == 1 && !lists_of_objects_.empty() &&
                             in_.view()[in_.view().find_first_not_of(kSpace)] == '{';
    if (is_envelope) {
      fail_at({file_}, "its records are nested, under {}. To read them, {}",
              list_of(lists_of_objects_), path_advice());
    }
    if (has_met_path_) return;
    std::string advice = suggest(path_, lists_of_objects_);
    if (lists_of_objects_.empty())
      advice = " Correct the path, and check that this is the right file.";
    fail_at({file_}, "it has no records under {}.{}", quote(path_), advice);
  }

  static std::string path_advice() {
    return spell_options(
        "give their path with --records (`format: {records: ...}` in the definitions).");
  }

  std::istringstream in_;
  const std::string& file_;
  const std::string& path_;
  Names wanted_;

  std::vector<Open> open_;
  /// The keys that lead to the next value: from the record, or outside one from the top.
  std::string place_;
  /// How many of `open_` there were once the current record began, and a list inside it; or 0.
  size_t record_depth_ = 0;
  size_t list_depth_ = 0;
  /// A list inside a record is one cell of text, which is no number and no date.
  std::string list_;

  int64_t records_ = 0;
  Names keys_;
  std::unordered_map<std::string, KeyCells> cells_;
  bool has_met_path_ = false;
  /// Where else records may be, for messages.
  Names lists_of_objects_;
};

}  // namespace

bool looks_like_json(std::string_view text) {
  const size_t first = text.find_first_not_of(kSpace);
  if (first == std::string_view::npos) return false;
  const size_t second = text.find_first_not_of(kSpace, first + 1);
  const auto is_followed_by = [&](std::string_view allowed) {
    return second == std::string_view::npos || contains(allowed, text[second]);
  };
  if (text[first] == '[') return is_followed_by("{[]");
  return text[first] == '{' && is_followed_by("\"}");
}

JsonRecords read_json_records(std::string text, const std::string& file, const std::string& path,
                              const Names& wanted) {
  return RecordReader(std::move(text), file, path, wanted).read();
}

}  // namespace hubtarget
