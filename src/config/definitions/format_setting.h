// The `format` setting of a look-up table or a source.
#pragma once

#include "hubtarget/options.h"
#include "io/formats/yaml.h"

namespace hubtarget {

/// The `format` of `owner`, or the defaults if it has none.
FormatOptions read_format_setting(const Yaml& owner);

}  // namespace hubtarget
