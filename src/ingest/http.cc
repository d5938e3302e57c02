#include "ingest/http.h"

#include <curl/curl.h>

#include <chrono>
#include <cstdlib>

#include "base/errors.h"
#include "base/input_limits.h"
#include "base/number.h"
#include "base/text.h"
#include "io/file.h"

namespace hubtarget {
namespace {

constexpr int kAttempts = 4;
constexpr double kLongestWait = 60;
constexpr long kLongestTransfer = 3600;

/// Seconds of silence after which an attempt is given up.
long timeout_seconds() {
  const char* setting = std::getenv("HUBTARGET_HTTP_TIMEOUT");  // NOLINT(concurrency-mt-unsafe)
  const double seconds = parse_number(setting != nullptr ? setting : "").value_or(kNull);
  return seconds >= 1 && seconds <= kLongestTransfer ? static_cast<long>(seconds) : 60;
}

struct Reply {
  const Context& context;
  std::string body;
  bool too_large = false;
  std::exception_ptr interruption;
  CURLcode code = CURLE_OK;
  long status = 0;
  curl_off_t retry_after = 0;

  bool may_pass() const {
    if (code == CURLE_OK) return status == 408 || status == 429 || status >= 500;
    return contains(std::array{CURLE_COULDNT_CONNECT, CURLE_PARTIAL_FILE, CURLE_OPERATION_TIMEDOUT,
                               CURLE_GOT_NOTHING, CURLE_SEND_ERROR, CURLE_RECV_ERROR, CURLE_HTTP2,
                               CURLE_HTTP2_STREAM},
                    code);
  }
};

size_t receive(char* data, size_t /*size*/, size_t count, void* to) {
  auto& reply = *static_cast<Reply*>(to);
  reply.too_large = std::cmp_greater(reply.body.size() + count, limits::kSourceBytes);
  try {
    if (!reply.too_large) reply.body.append(data, count);
  } catch (const std::bad_alloc&) {
    reply.interruption = std::current_exception();
  }
  return reply.too_large || reply.interruption ? 0 : count;
}

int watch(void* to, curl_off_t total, curl_off_t done, curl_off_t /*to_send*/,
          curl_off_t /*sent*/) {
  auto& reply = *static_cast<Reply*>(to);
  reply.too_large = reply.too_large || total > limits::kSourceBytes;
  try {
    if (total > 0) reply.context.progress("Downloading", done, total);
    reply.context.check_interrupt();
  } catch (...) {
    reply.interruption = std::current_exception();
  }
  return reply.too_large || reply.interruption ? 1 : 0;
}

void attempt(const HttpRequest& request, Reply& reply) {
  static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> handle(curl_easy_init(),
                                                                   curl_easy_cleanup);
  CURL* curl = handle.get();
  if (started != CURLE_OK || curl == nullptr) fail_environment("libcurl could not start.");
  curl_easy_setopt(curl, CURLOPT_URL, request.address.c_str());
  curl_easy_setopt(curl, CURLOPT_USERAGENT, "hubtarget");
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L);
  curl_easy_setopt(curl, CURLOPT_MAXREDIRS, 5L);
  curl_easy_setopt(curl, CURLOPT_REDIR_PROTOCOLS_STR,
                   request.address.starts_with("https") ? "https" : "http,https");
  curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING, "");
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, timeout_seconds());
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, timeout_seconds());
  curl_easy_setopt(curl, CURLOPT_TIMEOUT, kLongestTransfer);
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, receive);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &reply);
  curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, watch);
  curl_easy_setopt(curl, CURLOPT_XFERINFODATA, &reply);
  curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
  if (const char* authorities = std::getenv("SSL_CERT_FILE");
      authorities != nullptr && *authorities != '\0')
    curl_easy_setopt(curl, CURLOPT_CAINFO, authorities);
  if (!request.token.empty()) {
    curl_easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
    curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, request.token.c_str());
  }
  reply.code = curl_easy_perform(curl);
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &reply.status);
  curl_easy_getinfo(curl, CURLINFO_RETRY_AFTER, &reply.retry_after);
}

void wait(double seconds, const Context& context) {
  for (int step = 0; step < seconds * 20; ++step) {
    context.check_interrupt();
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
}

}  // namespace

bool is_web_address(std::string_view text) {
  return text.starts_with("http://") || text.starts_with("https://");
}

std::string public_address(std::string_view address) {
  std::string shown(address.substr(0, address.find_first_of("?#")));
  const size_t scheme = shown.find("://");
  if (scheme == std::string::npos) return shown;
  const size_t user = shown.substr(0, shown.find('/', scheme + 3)).rfind('@');
  if (user != std::string::npos) shown.erase(scheme + 3, user - scheme - 2);
  return shown;
}

std::string download(const HttpRequest& request, const Context& context) {
  const std::string name = public_address(request.address);
  for (int tries = 1;; ++tries) {
    Reply reply{context};
    attempt(request, reply);
    if (reply.interruption) std::rethrow_exception(reply.interruption);
    if (reply.too_large) fail_too_large(name, limits::kSourceBytes);
    if (reply.code == CURLE_OK && reply.status == 200) return std::move(reply.body);
    const double pause =
        std::max(static_cast<double>(reply.retry_after), 0.25 * std::pow(3, tries - 1));
    if (reply.may_pass() && tries < kAttempts && pause <= kLongestWait) {
      wait(pause, context);
      continue;
    }
    std::string cause = reply.code == CURLE_OK ? fmt::format("the server answered {}", reply.status)
                        : reply.code == CURLE_PARTIAL_FILE ? "the download was cut short"
                                                           : curl_easy_strerror(reply.code);
    if (pause > kLongestWait)
      cause += fmt::format(" and asks to wait {} seconds", reply.retry_after);
    const bool refused = reply.status == 401 || reply.status == 403 || reply.status == 429;
    fail_environment("{}: {} ({}). {}", printable(name), cause, count_of(tries, "attempt"),
                     refused && !request.advice.empty() ? request.advice
                                                        : "Check the address, or try again later.");
  }
}

}  // namespace hubtarget
