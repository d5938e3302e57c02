// Where a source lives. Each kind has a file in kinds/, and origin.cc lists them.
#pragma once

#include "io/files/folder.h"
#include "upstream/dating.h"

namespace hubtarget {

/// What an origin is given in one run.
struct Fetch {
  const Context& context;
  const Folder& hub;
  /// The hub's. Ask only if a day is needed, since a fault in it is a warning.
  std::function<const TimeZone&()> zone;
  FormatOptions format;
  /// The day whose data are wanted, or kNoDay for every version that the source has kept.
  Day as_of = kNoDay;
  /// The days after which a reply with nothing newer is stale.
  double patience = 0;
  /// False before the source's `since` and after its `until`, when it need have no file.
  bool is_awaited = true;

  /// The source's `headers`, and the address of its own, to whose origin alone they go.
  Headers headers;
  std::string own_address;

  /// A request for an address. Secrets are put into it only if it is the source's own.
  HttpRequest request(const std::string& address) const;
};

class Origin {
 public:
  /// The names that an API has for what the hub needs.
  struct Columns {
    std::string date;
    std::string location;
    std::string observation;
  };

  struct Traits {
    /// Its web address, if it has one that can be sent headers.
    std::string address;
    /// The path or pattern of the hub's files that it reads, if any.
    std::string files;
    /// For a source that declares no `as_of`. Nothing if it then dates its own versions.
    std::optional<Dating> usual_dating = Dating();
    /// It gives several days' releases, whatever day is asked for.
    bool is_history = false;
    /// Set for an API, which also gives whole snapshots only.
    std::optional<Columns> columns;
  };

  virtual ~Origin() = default;
  virtual Traits traits() const = 0;
  virtual std::vector<SourceTable> tables(const Fetch& fetch) const = 0;
  /// What a table delivers that the user gives in its place.
  virtual std::vector<SourceTable> saved_tables(const SourceTable& saved,
                                                const Fetch& /*fetch*/) const {
    return {saved};
  }
};

struct OriginKind {
  /// The key of a source that declares it.
  std::string key;
  std::shared_ptr<const Origin> (*load)(const Yaml& settings);
};
const std::vector<OriginKind>& origin_kinds();
Names origin_keys();

namespace kinds {

std::shared_ptr<const Origin> load_files(const Yaml& settings);
std::shared_ptr<const Origin> load_url(const Yaml& settings);
std::shared_ptr<const Origin> load_socrata(const Yaml& settings);
std::shared_ptr<const Origin> load_git(const Yaml& settings);
std::shared_ptr<const Origin> load_epidata(const Yaml& settings);

/// All that an address has: a Socrata resource to its end, or else a reply with its linked pages.
SourceTable from_web(const HttpRequest& request, const Context& context);
/// Nothing if the address is not that of a Socrata resource.
std::optional<SourceTable> from_socrata(const HttpRequest& request, const Context& context);
/// The history of a file in a repository that the user names, which may be anywhere.
std::vector<SourceTable> from_git(const std::string& repository, const std::string& path,
                                  const Fetch& fetch);

}  // namespace kinds

}  // namespace hubtarget
