// The series for which a source speaks.
#pragma once

#include "config/target_sources.h"

namespace hubtarget {

/// For each row, whether the source's `covers` holds for its series. All do if it declares none.
std::vector<bool> in_declared_cover(const HubConfig& config, const SourceDefinition& source,
                                    const Frame& rows);

enum class Owner : uint8_t { This, Another, Unknown };
/// For each row of a target, whose its series is by what the sources of that day declare.
std::vector<Owner> owners_of(const HubConfig& config, const SourceDefinition& source,
                             const std::string& target, Day day, const Frame& rows);

/// The source that had the cover of `source` just before it, or null.
const SourceDefinition* predecessor_of(const HubConfig& config, const SourceDefinition& source,
                                       const std::string& target);

/// The series of one target for which one release speaks.
class Cover {
 public:
  enum class Kind : uint8_t {
    /// All of them, since the target has no other source on that day.
    Whole,
    /// Those for which the source's `covers` holds.
    Declared,
    /// Those that the release holds.
    Held,
  };

  /// `day` is that of the release, and `held` has its series. `config` and `source` must outlive
  /// it.
  Cover(const HubConfig& config, const SourceDefinition& source, const std::string& target, Day day,
        Frame held);

  Kind kind() const { return kind_; }
  /// Differs between two declared covers whose formulas do. Empty for any other kind.
  std::string fingerprint() const;
  /// The rows, all of the cover's target, whose series it includes.
  Rows rows_in(const Frame& rows) const;

 private:
  const HubConfig* config_;
  const SourceDefinition* source_;
  Frame held_;
  Kind kind_;
};

}  // namespace hubtarget
