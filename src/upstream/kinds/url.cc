// A table at a web address.
#include "upstream/origin.h"

namespace hubtarget::kinds {
namespace {

class Url final : public Origin {
 public:
  explicit Url(const Yaml& settings) : address_(load_web_address(settings)) {}

  Traits traits() const override { return {.address = address_}; }
  std::vector<SourceTable> tables(const Fetch& fetch) const override {
    return {from_web(fetch.request(address_), fetch.context)};
  }

 private:
  std::string address_;
};

}  // namespace

std::shared_ptr<const Origin> load_url(const Yaml& settings) {
  return std::make_shared<const Url>(settings);
}

SourceTable from_web(const HttpRequest& request, const Context& context) {
  if (auto resource = from_socrata(request, context)) return *std::move(resource);
  return SourceTable::of(download_linked_pages(request, context));
}

}  // namespace hubtarget::kinds
