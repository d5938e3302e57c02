#include "upstream/origin.h"

namespace hubtarget {

const std::vector<OriginKind>& origin_kinds() {
  static const std::vector<OriginKind> all{{"file", kinds::load_files},
                                           {"url", kinds::load_url},
                                           {"socrata", kinds::load_socrata},
                                           {"git", kinds::load_git},
                                           {"epidata", kinds::load_epidata}};
  return all;
}

Names origin_keys() {
  Names keys;
  for (const OriginKind& kind : origin_kinds()) keys.push_back(kind.key);
  return keys;
}

HttpRequest Fetch::request(const std::string& address) const {
  HttpRequest request{.address = address, .name = public_address(address)};
  if (address == own_address) request.address = request.secrets.reveal_in_address(address);
  const auto own = WebAddress::parse(public_address(own_address));
  const auto asked = WebAddress::parse(request.address);
  const bool is_own_origin = own && asked && own->origin == asked->origin;
  if (!is_own_origin) return request;
  for (const auto& [name, value] : headers)
    request.headers.emplace_back(name, request.secrets.reveal_in_header(value));
  return request;
}

}  // namespace hubtarget
