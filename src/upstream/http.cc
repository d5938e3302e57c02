#include "upstream/http.h"

#include <curl/curl.h>
#include <openssl/evp.h>

#include <array>
#include <chrono>
#include <set>

#include "base/errors.h"
#include "base/input_limits.h"
#include "base/number.h"
#include "upstream/transfer.h"

namespace hubtarget {
namespace {

constexpr int kAttempts = 4;
constexpr int kRedirects = 5;
constexpr double kLongestWait = 60;

std::string base64(const std::string& text) {
  std::string encoded(text.size() / 3 * 4 + 5, '\0');
  encoded.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(encoded.data()),
                                 reinterpret_cast<const unsigned char*>(text.data()),
                                 static_cast<int>(text.size())));
  return encoded;
}

void wait(double seconds, const Context& context) {
  for (int step = 0; step < seconds * 20; ++step) {
    context.check_interrupt();
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
}

/// The start of a body as one line, without any HTML tags.
std::string excerpt_of(std::string_view body) {
  constexpr size_t kLongest = 400;
  const bool is_markup = trim(body).starts_with('<');
  std::string text;
  bool is_in_tag = false;
  for (const char c : body) {
    is_in_tag = is_in_tag || (is_markup && c == '<');
    const bool is_gap = is_in_tag || contains(std::string_view(" \t\r\n"), c);
    if (!is_gap || !text.ends_with(' ')) text += is_gap ? ' ' : c;
    is_in_tag = is_in_tag && c != '>';
    if (text.size() == kLongest) return printable(trim(text)) + "...";
  }
  return printable(trim(text));
}

/// Requests on behalf of one, which keep its secrets to its own origin.
class Session {
 public:
  Session(const HttpRequest& request, const Context& context)
      : request_(request), context_(context), headers_(request.headers), secrets_(request.secrets) {
    const auto address = WebAddress::parse(request.address);
    if (!address) fail("this is not a valid address. Correct it.");
    home_ = *address;
    if (!home_.login.empty()) {
      headers_.emplace_back("Authorization", "Basic " + base64(home_.login));
      secrets_.add(base64(home_.login));
      secrets_.add(home_.login.substr(home_.login.find(':') + 1));
    }
    hidden_ = secrets_;
    for (const auto& [name, value] : query_of(request.address)) {
      for (const char* ending : {"token", "key", "secret", "password", "signature"}) {
        if (lower(name).ends_with(ending)) hidden_.add(value);
      }
    }
  }

  const WebAddress& home() const { return home_; }

  HttpReply get(WebAddress address) const {
    for (int redirects = 0; redirects <= kRedirects; ++redirects) {
      Transfer done = get_with_retries(address);
      if (done.status == 200) {
        secrets_.hide_in_data(done.reply.body);
        return std::move(done.reply);
      }
      const auto next = WebAddress::parse(done.reply.header("location"), address.text);
      if (!next || (address.origin.starts_with("https") && !next->origin.starts_with("https")))
        fail("it redirects to an address that is not valid, or not as secure. Check the address.");
      require_no_secret_leaves(*next);
      address = *next;
    }
    fail(fmt::format("it redirects more than {} times. Check the address.", kRedirects));
  }

  /// The page after `reply`, if it has one.
  std::optional<WebAddress> next_page(const HttpReply& reply) const {
    const std::string link = next_link(reply.header("link"));
    if (link.empty()) return std::nullopt;
    auto next = WebAddress::parse(link, reply.address.text);
    if (!next || (next->origin != home_.origin && next->origin != reply.address.origin))
      fail(spell_options(
          "its next page is on another origin, which is not followed, so the release would be "
          "incomplete. Give an address on that origin, or download the pages and give them with "
          "--from."));
    require_no_secret_leaves(*next);
    return next;
  }

  [[noreturn]] void fail(const std::string& problem) const {
    fail_environment("{}: {}", printable(request_.name), problem);
  }

 private:
  void require_no_secret_leaves(const WebAddress& next) const {
    if (next.origin == home_.origin || !request_.secrets.appear_in(next.text)) return;
    fail(
        fmt::format("it leads on to {}, in an address that holds a secret. If that origin is "
                    "trusted, give its address instead.",
                    printable(hidden_.hidden_in(next.origin))));
  }

  /// A success or a redirect.
  Transfer get_with_retries(const WebAddress& address) const {
    for (int tries = 1;; ++tries) {
      Transfer done = transfer(address, address.origin == home_.origin ? headers_ : Headers(),
                               request_.name, context_);
      const bool redirects = contains(std::array{301, 302, 303, 307, 308}, done.status);
      if (redirects && !done.reply.header("location").empty()) return done;
      decode_body(done);
      if (done.status == 200) return done;
      // Socrata answers 202 while it is still working on a query.
      const bool may_pass = done.fault_may_pass || done.status >= 500 ||
                            contains(std::array{202, 408, 429}, done.status);
      const double pause =
          std::max(static_cast<double>(done.retry_after), 0.25 * std::pow(3, tries - 1));
      if (!may_pass || tries == kAttempts || pause > kLongestWait)
        fail(describe_failure(done, tries, may_pass));
      wait(pause, context_);
    }
  }

  void decode_body(Transfer& done) const {
    Names codings = split(lower(done.reply.header("content-encoding")), ',');
    std::ranges::reverse(codings);
    try {
      for (const std::string& coding : codings) {
        if (contains(Names{"", "identity", "none"}, trim(coding))) continue;
        done.reply.body = decompress(std::move(done.reply.body), std::string(trim(coding)),
                                     "its compressed reply", limits::kSourceBytes);
      }
    } catch (const DataError& error) {
      done.reply.body.clear();
      const std::string said = error.what();
      if (done.status == 200)
        done = {.fault = said.substr(0, said.find(". ")), .fault_may_pass = true};
    }
  }

  std::string describe_failure(const Transfer& done, int tries, bool may_pass) const {
    std::string cause =
        done.fault.empty() ? fmt::format("the server answered {}", done.status) : done.fault;
    if (static_cast<double>(done.retry_after) > kLongestWait)
      cause += fmt::format(" and asks to wait {} seconds", done.retry_after);
    if (tries > 1) cause += fmt::format(" ({})", count_of(tries, "attempt"));
    const std::string explanation = excerpt_of(hidden_.hidden_in(done.reply.body));
    if (!explanation.empty()) cause += ", and says: " + explanation;
    if (!cause.ends_with('.')) cause += '.';

    const bool is_refused = done.status == 401 || done.status == 403;
    std::string advice = may_pass           ? "Try again later."
                         : is_refused       ? "Check the address and its credentials."
                         : done.status != 0 ? "Correct the address or its query."
                                            : "Check the address and the network.";
    if (is_refused || done.status == 429) advice += " " + request_.advice;
    return fmt::format("{} {}", cause, trim(advice));
  }

  const HttpRequest& request_;
  const Context& context_;
  WebAddress home_;
  Headers headers_;
  /// The request's secrets with its password; and those, with all else in its address that looks
  /// like one.
  Secrets secrets_;
  Secrets hidden_;
};

}  // namespace

std::string HttpReply::header(const std::string& name) const {
  const auto entry = headers.find(name);
  return entry == headers.end() ? "" : entry->second;
}

std::optional<Instant> HttpReply::last_modified() const {
  const Instant time = curl_getdate(header("last-modified").c_str(), nullptr);
  return time > 0 ? std::optional(time) : std::nullopt;
}

HttpReply download(const HttpRequest& request, const Context& context) {
  const Session session(request, context);
  return session.get(session.home());
}

void Pages::add(HttpReply reply) {
  bytes_ += std::ssize(reply.body);
  if (bytes_ > limits::kSourceBytes) fail_too_large(name_, limits::kSourceBytes);
  if (files_.size() == limits::kPages) {
    fail_environment(
        "{}: it has more than the limit of {} pages. Ask for larger pages, or fewer rows.",
        printable(name_), with_commas(limits::kPages));
  }
  modified_ = std::max(modified_, reply.last_modified());
  const std::string name =
      files_.empty() ? name_ : fmt::format("{} (page {})", name_, files_.size() + 1);
  files_.push_back(File::in_memory(name, std::move(reply.body)));
}

Pages download_linked_pages(const HttpRequest& request, const Context& context) {
  const Session session(request, context);
  Pages pages(request.name);
  std::set<std::string> seen;
  for (std::optional<WebAddress> address = session.home(); address;) {
    if (!seen.insert(address->text).second)
      session.fail(
          "its pages link in a circle, so they have no end. Tell whoever runs the server.");
    HttpReply reply = session.get(*address);
    address = session.next_page(reply);
    const bool is_empty_last_page = !address && seen.size() > 1 && trim(reply.body).empty();
    if (!is_empty_last_page) pages.add(std::move(reply));
  }
  return pages;
}

}  // namespace hubtarget
