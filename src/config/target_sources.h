// Which of the declared sources feed a target.
#pragma once

#include "config/hub_config.h"

namespace hubtarget {

/// The declared sources that can deliver rows of a target or attribute.
std::vector<const SourceDefinition*> sources_of(const HubConfig& config, const std::string& target);
/// Those of them that live on a day of release.
std::vector<const SourceDefinition*> living_sources(const HubConfig& config,
                                                    const std::string& target, Day day);
/// Those, and the ones that have ended beside them, whose series are still their own. A source that
/// another has followed is not among them.
std::vector<const SourceDefinition*> sources_on(const HubConfig& config, const std::string& target,
                                                Day day);
/// Null if none is declared under that name.
const SourceDefinition* source_named(const HubConfig& config, const std::string& name);

}  // namespace hubtarget
