// An address in libcurl's parser, so that we read it as a transfer will.
#pragma once

#include <curl/curl.h>

#include <memory>
#include <string>

namespace hubtarget {

class Url {
 public:
  /// `reference` may be relative to the address so far. Returns false if it is no address.
  bool go_to(const std::string& reference) {
    return curl_url_set(url_.get(), CURLUPART_URL, reference.c_str(), 0) == CURLUE_OK;
  }

  /// Still encoded; empty if the address has no such part.
  std::string part(CURLUPart which, unsigned flags = 0) const {
    char* text = nullptr;
    curl_url_get(url_.get(), which, &text, flags);
    const std::unique_ptr<char, decltype(&curl_free)> owner(text, curl_free);
    return text == nullptr ? "" : text;
  }

  void remove(CURLUPart which) { curl_url_set(url_.get(), which, nullptr, 0); }

 private:
  std::unique_ptr<CURLU, decltype(&curl_url_cleanup)> url_{curl_url(), curl_url_cleanup};
};

}  // namespace hubtarget
