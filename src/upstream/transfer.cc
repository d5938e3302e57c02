#include "upstream/transfer.h"

#include <curl/curl.h>

#include <array>

#include "base/errors.h"
#include "base/input_limits.h"
#include "base/number.h"
#include "io/files/network_settings.h"

namespace hubtarget {
namespace {

/// In seconds.
constexpr long kLongestTransfer = 3600;
constexpr long kUsualTimeout = 60;

/// Seconds of silence after which an attempt is given up.
long timeout_seconds() {
  const double seconds = parse_number(first_variable({"HUBTARGET_HTTP_TIMEOUT"})).value_or(kNull);
  const bool is_in_range = seconds >= 1 && seconds <= kLongestTransfer;
  return is_in_range ? static_cast<long>(seconds) : kUsualTimeout;
}

/// What libcurl's callbacks share. No exception may pass through it.
struct Receiver {
  const Context& context;
  std::string body;
  bool too_large = false;
  std::exception_ptr interruption;

  bool must_stop() const { return too_large || interruption; }
};

/// libcurl ends the transfer if this takes fewer bytes than it is given.
size_t receive(char* data, size_t /*size*/, size_t count, void* to) {
  auto& receiver = *static_cast<Receiver*>(to);
  receiver.too_large = std::cmp_greater(receiver.body.size() + count, limits::kSourceBytes);
  try {
    if (!receiver.too_large) receiver.body.append(data, count);
  } catch (const std::bad_alloc&) {
    receiver.interruption = std::current_exception();
  }
  return receiver.must_stop() ? 0 : count;
}

/// libcurl ends the transfer unless this returns 0.
int watch(void* to, curl_off_t total, curl_off_t done, curl_off_t /*to_send*/,
          curl_off_t /*sent*/) {
  auto& receiver = *static_cast<Receiver*>(to);
  receiver.too_large = receiver.too_large || total > limits::kSourceBytes;
  try {
    if (total > 0) receiver.context.progress("Downloading", done, total);
    receiver.context.check_interrupt();
  } catch (...) {
    receiver.interruption = std::current_exception();
  }
  return receiver.must_stop() ? 1 : 0;
}

void set_options(CURL* curl, Receiver& receiver) {
  curl_easy_setopt(curl, CURLOPT_USERAGENT, "hubtarget");
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  // libcurl's own decoding takes a stream that is cut short for a whole one.
  curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING, "gzip");
  curl_easy_setopt(curl, CURLOPT_HTTP_CONTENT_DECODING, 0L);
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, timeout_seconds());
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, timeout_seconds());
  curl_easy_setopt(curl, CURLOPT_TIMEOUT, kLongestTransfer);
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, receive);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &receiver);
  curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, watch);
  curl_easy_setopt(curl, CURLOPT_XFERINFODATA, &receiver);
  curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
  if (const std::string authorities = certificate_file(); !authorities.empty()) {
    curl_easy_setopt(curl, CURLOPT_CAINFO, authorities.c_str());
    curl_easy_setopt(curl, CURLOPT_PROXY_CAINFO, authorities.c_str());
  }
}

std::map<std::string, std::string> headers_of(CURL* curl) {
  std::map<std::string, std::string> headers;
  for (curl_header* header = curl_easy_nextheader(curl, CURLH_HEADER, -1, nullptr);
       header != nullptr; header = curl_easy_nextheader(curl, CURLH_HEADER, -1, header)) {
    std::string& value = headers[lower(header->name)];
    value += (value.empty() ? "" : ", ") + std::string(header->value);
  }
  return headers;
}

std::string describe_fault(CURLcode code) {
  if (code == CURLE_PARTIAL_FILE) return "the download was cut short";
  if (code == CURLE_SSL_CACERT_BADFILE) {
    return "no certificate authorities could be read. Install ca-certificates, or name their file "
           "in SSL_CERT_FILE";
  }
  return curl_easy_strerror(code);
}

bool may_pass(CURLcode code) {
  return contains(std::array{CURLE_COULDNT_CONNECT, CURLE_PARTIAL_FILE, CURLE_OPERATION_TIMEDOUT,
                             CURLE_GOT_NOTHING, CURLE_SEND_ERROR, CURLE_RECV_ERROR, CURLE_HTTP2,
                             CURLE_HTTP2_STREAM},
                  code);
}

}  // namespace

Transfer transfer(const WebAddress& address, const Headers& headers, const std::string& name,
                  const Context& context) {
  static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
  std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> lines(nullptr, curl_slist_free_all);
  for (const auto& [key, value] : headers)
    lines.reset(curl_slist_append(lines.release(), fmt::format("{}: {}", key, value).c_str()));
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> handle(curl_easy_init(),
                                                                   curl_easy_cleanup);
  CURL* curl = handle.get();
  if (started != CURLE_OK || curl == nullptr) fail_environment("libcurl could not start.");
  Receiver receiver{context};
  set_options(curl, receiver);
  curl_easy_setopt(curl, CURLOPT_URL, address.text.c_str());
  curl_easy_setopt(curl, CURLOPT_HTTPHEADER, lines.get());

  const CURLcode code = curl_easy_perform(curl);
  if (receiver.interruption) std::rethrow_exception(receiver.interruption);
  if (receiver.too_large) fail_too_large(name, limits::kSourceBytes);
  if (code != CURLE_OK) return {.fault = describe_fault(code), .fault_may_pass = may_pass(code)};
  Transfer done{.reply = {std::move(receiver.body), headers_of(curl), address}};
  curl_off_t retry_after = 0;
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &done.status);
  curl_easy_getinfo(curl, CURLINFO_RETRY_AFTER, &retry_after);
  done.retry_after = retry_after;
  return done;
}

}  // namespace hubtarget
