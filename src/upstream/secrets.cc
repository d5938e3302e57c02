#include "upstream/secrets.h"

#include <cstdlib>

#include "base/errors.h"
#include "upstream/address.h"

namespace hubtarget {
namespace {

/// A definitions file can come in a pull request, so it must not be able to send just any variable.
constexpr std::string_view kPrefix = "HUBTARGET_SECRET_";
constexpr std::string_view kVariableOpener = "${";

bool is_word_character(char c) { return is_letter(c) || is_digit(c) || c == '_'; }
bool is_control_byte(char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7F'; }

/// The name in the "${NAME}" that starts at `start`, or empty if it is never closed.
std::string variable_at(const std::string& text, size_t start) {
  const size_t end = text.find('}', start);
  if (end == std::string::npos) return "";
  const size_t name_start = start + kVariableOpener.size();
  return text.substr(name_start, end - name_start);
}

void require_reserved_variables(const Yaml& yaml) {
  const std::string& text = yaml.text();
  for (size_t at = text.find(kVariableOpener); at != std::string_view::npos;
       at = text.find(kVariableOpener, at + 1)) {
    const std::string name = variable_at(text, at);
    if (name.starts_with(kPrefix) && std::ranges::all_of(name, is_word_character)) continue;
    yaml.fail(fmt::format("Only a variable whose name starts with {0} can be sent. Write "
                          "${{{0}NAME}}, and set that.",
                          kPrefix),
              at);
  }
  for (size_t at = text.find(kPrefix); at != std::string_view::npos;
       at = text.find(kPrefix, at + 1)) {
    if (!std::string_view(text).substr(0, at).ends_with(kVariableOpener))
      yaml.fail(fmt::format("Write a variable as ${{{}NAME}}.", kPrefix), at);
  }
}

}  // namespace

std::string load_web_address(const Yaml& yaml) {
  if (!is_web_address(yaml.text())) yaml.fail("This must start with https:// or http://.");
  require_reserved_variables(yaml);
  const std::string shown = public_address(yaml.text());
  const size_t end_of_host = shown.find('/', shown.find("://") + 3);
  if (shown.find(kVariableOpener) < end_of_host)
    yaml.fail("The host cannot come from a variable. Write it out.");
  return yaml.text();
}

Headers load_headers(const Yaml& yaml) {
  Headers headers;
  for (const Yaml& header : yaml.members()) {
    const auto is_allowed = [](char c) { return is_word_character(c) || c == '-'; };
    if (header.key().empty() || !std::ranges::all_of(header.key(), is_allowed))
      header.fail_key("A header's name has only letters, digits, - and _.");
    if (std::ranges::any_of(header.text(), is_control_byte)) header.fail("A header is one line.");
    require_reserved_variables(header);
    headers.emplace_back(header.key(), header.text());
  }
  return headers;
}

std::string Secrets::read(const std::string& variable) {
  const char* setting = std::getenv(variable.c_str());  // NOLINT(concurrency-mt-unsafe)
  std::string value(trim(setting != nullptr ? setting : ""));
  if (std::ranges::any_of(value, is_control_byte))
    fail_environment("{} holds a line break or the like. Set it to the secret alone.", variable);
  add(value);
  return value;
}

void Secrets::add(const std::string& secret) {
  if (secret.empty()) return;
  add_once(spellings_, secret);
  add_once(spellings_, percent_encode(secret));
  // An echo may escape the marks in any way, but leaves what stands between them.
  std::string marked = secret;
  std::ranges::replace_if(marked, [](char c) { return !is_letter(c) && !is_digit(c); }, ' ');
  constexpr size_t kShortestPart = 3;
  for (const std::string& part : split(marked, ' ')) {
    if (part.size() >= kShortestPart) add_once(parts_, part);
  }
  // One may be a part of another, so the longest is hidden first.
  std::ranges::sort(spellings_, std::greater(), &std::string::size);
}

std::string Secrets::reveal(const std::string& text, bool encode) {
  std::string revealed;
  size_t done = 0;
  for (size_t at = text.find(kVariableOpener); at != std::string_view::npos;
       at = text.find(kVariableOpener, done)) {
    const size_t end = text.find('}', at);
    const std::string variable = text.substr(at + 2, end - at - 2);
    const std::string value = read(variable);
    if (value.empty())
      fail_environment("The definitions name the variable {}, which is not set. Set it.", variable);
    revealed += text.substr(done, at - done) + (encode ? percent_encode(value) : value);
    done = end + 1;
  }
  return revealed + text.substr(done);
}

std::string Secrets::reveal_in_address(const std::string& address) {
  return reveal(address, /*encode=*/true);
}

std::string Secrets::reveal_in_header(const std::string& value) {
  return reveal(value, /*encode=*/false);
}

bool Secrets::appear_in(std::string_view text) const {
  const std::string decoded = percent_decode(text);
  return std::ranges::any_of(spellings_, [&](const std::string& secret) {
    return decoded.find(secret) != std::string_view::npos;
  });
}

std::string Secrets::hidden_in(std::string text) const {
  for (const std::string& secret : spellings_ + parts_) replace_all(text, secret, "***");
  return text;
}

void Secrets::hide_in_data(std::string& bytes) const {
  constexpr size_t kShortest = 12;
  for (const std::string& secret : spellings_ + parts_) {
    if (secret.size() < kShortest || std::ranges::none_of(secret, is_letter)) continue;
    for (size_t at = bytes.find(secret); at != std::string_view::npos;
         at = bytes.find(secret, at + 1)) {
      bytes.replace(at, secret.size(), secret.size(), '*');
    }
  }
}

}  // namespace hubtarget
