// A hub as one command sees it.
#pragma once

#include "config/hub_config.h"
#include "storage/hub_store.h"

namespace hubtarget {

/// What one command works with. Code that needs only a part takes only that part.
struct OpenHub {
  const Context& context;
  const HubStore& store;
  HubConfig config;
};

}  // namespace hubtarget
