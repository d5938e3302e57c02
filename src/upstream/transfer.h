// One exchange with a server, through libcurl.
#pragma once

#include "upstream/http.h"

namespace hubtarget {

struct Transfer {
  /// Its body is as it was sent.
  HttpReply reply;
  /// 0 if there is a fault.
  long status = 0;
  /// Why no whole reply came, or empty.
  std::string fault;
  bool fault_may_pass = false;
  /// The seconds that the server asks to wait.
  int64_t retry_after = 0;
};

/// Sends one GET, and follows no redirect. `name` is for messages.
Transfer transfer(const WebAddress& address, const Headers& headers, const std::string& name,
                  const Context& context);

}  // namespace hubtarget
