#include "upstream/http.h"

#include <curl/curl.h>
#include <openssl/evp.h>

#include <array>
#include <chrono>
#include <cmath>
#include <set>
#include <thread>

#include "base/errors.h"
#include "base/input_limits.h"
#include "base/number.h"
#include "upstream/transfer.h"

namespace hubtarget {
namespace {

constexpr int kAttempts = 4;
constexpr int kRedirects = 5;
/// In seconds.
constexpr double kLongestWait = 60;
constexpr double kFirstWait = 0.25;
constexpr double kWaitGrowth = 3;

constexpr long kStatusOk = 200;
constexpr long kStatusTooManyRequests = 429;

bool is_redirect(const Transfer& done) {
  return contains(std::array{301, 302, 303, 307, 308}, done.status) &&
         !done.reply.header("location").empty();
}

/// Whether the same request may succeed later.
bool is_worth_retrying(const Transfer& done) {
  // Socrata answers 202 while it is still working on a query.
  return done.fault_may_pass || done.status >= 500 ||
         contains(std::array{202, 408, 429}, done.status);
}

bool is_refusal(const Transfer& done) { return done.status == 401 || done.status == 403; }

std::string usual_advice_on(const Transfer& done) {
  if (is_worth_retrying(done)) return "Try again later.";
  if (is_refusal(done)) return "Check the address and its credentials.";
  if (done.status != 0) return "Correct the address or its query.";
  return "Check the address and the network.";
}

/// Whether the name of a query's parameter suggests that its value is secret.
bool names_secret(const std::string& parameter) {
  const std::string name = lower(parameter);
  return std::ranges::any_of(std::array{"token", "key", "secret", "password", "signature"},
                             [&](const char* ending) { return name.ends_with(ending); });
}

/// Undoes the content codings of a reply. If that fails, a success becomes a fault that may pass,
/// and any other reply only loses its body.
void decode_body(Transfer& done) {
  // They are listed in the order in which they were applied.
  Names codings = split(lower(done.reply.header("content-encoding")), ',');
  std::ranges::reverse(codings);
  for (const std::string& listed : codings) {
    const std::string coding(trim(listed));
    if (contains(Names{"", "identity", "none"}, coding)) continue;
    try {
      done.reply.body = decompress(std::move(done.reply.body), coding, "its compressed reply",
                                   limits::kSourceBytes);
    } catch (const DataError&) {
      done.reply.body.clear();
      const std::string fault = fmt::format(
          "its compressed reply is damaged, cut short or over {} MiB, or its coding {} is unknown",
          limits::kSourceBytes >> 20U, quote(coding));
      if (done.status == kStatusOk) done = {.fault = fault, .fault_may_pass = true};
      return;
    }
  }
}

std::string base64(const std::string& text) {
  std::string encoded(text.size() / 3 * 4 + 5, '\0');
  encoded.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(encoded.data()),
                                 reinterpret_cast<const unsigned char*>(text.data()),
                                 static_cast<int>(text.size())));
  return encoded;
}

/// Sleeps in short steps, so that an interrupt is seen.
void wait(double seconds, const Context& context) {
  constexpr int kStepsPerSecond = 20;
  for (int step = 0; step < seconds * kStepsPerSecond; ++step) {
    context.check_interrupt();
    std::this_thread::sleep_for(std::chrono::milliseconds(1000 / kStepsPerSecond));
  }
}

/// The start of a body as one line, without any HTML tags.
std::string excerpt_of(std::string_view body) {
  constexpr size_t kLongest = 400;
  const bool is_markup = trim(body).starts_with('<');
  std::string text;
  bool is_in_tag = false;
  for (const char c : body) {
    if (is_markup && c == '<') is_in_tag = true;
    const bool is_gap = is_in_tag || contains(std::string_view(" \t\r\n"), c);
    if (!is_gap) text += c;
    else if (!text.ends_with(' ')) text += ' ';
    if (c == '>') is_in_tag = false;
    if (text.size() == kLongest) return printable(trim(text)) + "...";
  }
  return printable(trim(text));
}

/// The transfers that one request leads to, through retries, redirects and pages. It keeps the
/// request's secrets to the request's own origin.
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
      if (names_secret(name)) hidden_.add(value);
    }
  }

  const WebAddress& home() const { return home_; }

  HttpReply get(WebAddress address) const {
    for (int redirects = 0; redirects <= kRedirects; ++redirects) {
      Transfer done = get_with_retries(address);
      if (done.status == kStatusOk) {
        secrets_.hide_in_data(done.reply.body);
        return std::move(done.reply);
      }
      const auto next = WebAddress::parse(done.reply.header("location"), address.text);
      const bool drops_tls =
          next && address.origin.starts_with("https") && !next->origin.starts_with("https");
      if (!next || drops_tls)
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
    const bool stays_on_origin =
        next && (next->origin == home_.origin || next->origin == reply.address.origin);
    if (!stays_on_origin) {
      fail(spell_options(
          "its next page is on another origin, which is not followed, so the release would be "
          "incomplete. Give an address on that origin, or download the pages and give them with "
          "--from."));
    }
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
    const Headers headers = address.origin == home_.origin ? headers_ : Headers();
    for (int tries = 1;; ++tries) {
      Transfer done = transfer(address, headers, request_.name, context_);
      if (is_redirect(done)) return done;
      decode_body(done);
      if (done.status == kStatusOk) return done;
      const double own_pause = kFirstWait * std::pow(kWaitGrowth, tries - 1);
      const double pause = std::max(static_cast<double>(done.retry_after), own_pause);
      if (!is_worth_retrying(done) || tries == kAttempts || pause > kLongestWait)
        fail(describe_failure(done, tries));
      wait(pause, context_);
    }
  }

  std::string describe_failure(const Transfer& done, int tries) const {
    std::string cause =
        done.fault.empty() ? fmt::format("the server answered {}", done.status) : done.fault;
    if (static_cast<double>(done.retry_after) > kLongestWait)
      cause += fmt::format(" and asks to wait {} seconds", done.retry_after);
    if (tries > 1) cause += fmt::format(" ({})", count_of(tries, "attempt"));
    const std::string explanation = excerpt_of(hidden_.hidden_in(done.reply.body));
    if (!explanation.empty()) cause += ", and says: " + explanation;
    if (!cause.ends_with('.')) cause += '.';

    std::string advice = usual_advice_on(done);
    if (is_refusal(done) || done.status == kStatusTooManyRequests) advice += " " + request_.advice;
    return fmt::format("{} {}", cause, trim(advice));
  }

  const HttpRequest& request_;
  const Context& context_;
  WebAddress home_;
  Headers headers_;
  /// The request's secrets with its password. They are hidden in the data too.
  Secrets secrets_;
  /// Those, with all else in its address that looks like a secret. They are hidden in messages.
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
  std::optional<WebAddress> address = session.home();
  while (address) {
    if (seen.contains(address->text)) {
      session.fail(
          "its pages link in a circle, so they have no end. Tell whoever runs the server.");
    }
    seen.insert(address->text);
    HttpReply reply = session.get(*address);
    address = session.next_page(reply);
    const bool is_empty_last_page = !address && seen.size() > 1 && trim(reply.body).empty();
    if (!is_empty_last_page) pages.add(std::move(reply));
  }
  return pages;
}

}  // namespace hubtarget
