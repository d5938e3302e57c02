// Requests that either give a whole reply or fail.
#pragma once

#include <map>

#include "base/context.h"
#include "base/time_zone.h"
#include "io/files/file.h"
#include "upstream/address.h"
#include "upstream/secrets.h"

namespace hubtarget {

struct HttpRequest {
  std::string address;
  /// The address in messages.
  std::string name;
  /// These, and a password in the address, go to the address's own origin alone.
  Headers headers;
  Secrets secrets;
  /// Added to the message if the server refuses or limits the request.
  std::string advice;
};

struct HttpReply {
  /// Decompressed.
  std::string body;
  /// By their names in lower case. Repeats are joined by commas.
  std::map<std::string, std::string> headers;
  /// Where it came from in the end.
  WebAddress address;

  /// Empty if it is absent.
  std::string header(const std::string& name) const;
  std::optional<Instant> last_modified() const;
};

/// A successful reply. Redirects are followed, and passing faults are retried a few times; anything
/// else, including a body that is cut short, is an EnvironmentError.
HttpReply download(const HttpRequest& request, const Context& context);

/// The bodies of a reply that may have several pages.
class Pages {
 public:
  explicit Pages(std::string name) : name_(std::move(name)) {}
  /// Throws if the pages go past the limits on a source.
  void add(HttpReply reply);

  const std::string& name() const { return name_; }
  const std::vector<File>& files() const { return files_; }
  /// The latest time of modification that a page gave.
  std::optional<Instant> modified() const { return modified_; }

 private:
  std::string name_;
  std::vector<File> files_;
  int64_t bytes_ = 0;
  std::optional<Instant> modified_;
};

/// A reply, with each page that `Link: rel="next"` leads to.
Pages download_linked_pages(const HttpRequest& request, const Context& context);

}  // namespace hubtarget
