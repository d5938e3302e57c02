// Folders in S3 and Google Cloud Storage, through Arrow's file systems.
#include <arrow/filesystem/filesystem.h>
#include <arrow/filesystem/gcsfs.h>
#include <arrow/filesystem/s3fs.h>

#include <cstdlib>
#include <mutex>

#include "io/arrow_status.h"
#include "io/files/folder.h"
#include "io/files/network_settings.h"

namespace hubtarget {
namespace {

namespace afs = arrow::fs;

constexpr const char* kDefaultRegion = "us-east-1";
constexpr int kS3Attempts = 3;
constexpr double kConnectSeconds = 10;
constexpr double kRequestSeconds = 60;

/// The option if it is given, else the first of the environment variables that is set.
std::string setting(const std::string& option, std::initializer_list<const char*> variables) {
  return option.empty() ? first_variable(variables) : option;
}

template <class T>
T reached(arrow::Result<T> result, const std::string& name) {
  if (!result.ok()) {
    fail_environment(
        "{}: {}\nCheck the address, and any proxy or certificates. A private bucket needs "
        "--credentials.",
        printable(name), printable(result.status().message()));
  }
  return std::move(result).ValueUnsafe();
}

template <class Options>
void set_endpoint(Options& options, std::string endpoint) {
  if (const size_t colon = endpoint.find("://"); colon != std::string::npos) {
    options.scheme = endpoint.substr(0, colon);
    endpoint.erase(0, colon + 3);
  }
  if (endpoint.ends_with('/')) endpoint.pop_back();
  options.endpoint_override = endpoint;
}

/// S3 must be finalised before exit destroys Arrow's statics, and handlers run in reverse order of
/// registration. The first client creates those statics, so one is made first. It sends nothing.
void start_s3() {
  // For the client that looks up regions, which takes no options.
  check(afs::Initialize({.tls_ca_file_path = certificate_file()}), "S3");
  check(afs::EnsureS3Initialized(), "S3");
  afs::S3Options options = afs::S3Options::Anonymous();
  options.region = kDefaultRegion;
  check(afs::S3FileSystem::Make(options), "S3");
  static_cast<void>(std::atexit([] { static_cast<void>(afs::EnsureS3Finalized()); }));
}

std::shared_ptr<afs::FileSystem> connect_s3(const std::string& bucket, const HubOptions& hub) {
  // The AWS client asks the EC2 metadata service for its region on start-up, which stalls
  // elsewhere.
  if (!hub.credentials) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe)
    ::setenv("AWS_EC2_METADATA_DISABLED", "true", /*overwrite=*/0);
  }
  static std::once_flag started;
  std::call_once(started, start_s3);
  afs::S3Options options =
      hub.credentials ? afs::S3Options::Defaults() : afs::S3Options::Anonymous();
  const std::string endpoint = setting(hub.endpoint, {"AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"});
  set_endpoint(options, endpoint);
  options.region = setting(hub.region, {"AWS_REGION", "AWS_DEFAULT_REGION"});
  if (options.region.empty()) options.region = kDefaultRegion;
  std::string server = options.scheme + "://" + options.endpoint_override;
  if (endpoint.empty())
    server = fmt::format("https://{}.s3.{}.amazonaws.com", bucket, options.region);
  const std::optional<Proxy> proxy = proxy_for(server);
  if (proxy) {
    options.proxy_options = {proxy->scheme, proxy->host, proxy->port, proxy->user, proxy->password};
  } else if (hub.region.empty() && endpoint.empty()) {
    // This look-up has a client of its own, which cannot be given a proxy.
    options.region = reached(afs::ResolveS3BucketRegion(bucket), "s3://" + bucket);
  }
  options.tls_ca_file_path = certificate_file();
  options.connect_timeout = kConnectSeconds;
  options.request_timeout = kRequestSeconds;
  options.retry_strategy = afs::S3RetryStrategy::GetAwsStandardRetryStrategy(kS3Attempts);
  return check(afs::S3FileSystem::Make(options), "s3://" + bucket);
}

std::shared_ptr<afs::FileSystem> connect_gcs(const std::string& bucket, const HubOptions& hub) {
  // This client takes no option for its certificates. Its OpenSSL reads the variable.
  if (const std::string authorities = certificate_file(); !authorities.empty()) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe)
    ::setenv("SSL_CERT_FILE", authorities.c_str(), /*overwrite=*/0);
  }
  afs::GcsOptions options =
      hub.credentials ? afs::GcsOptions::Defaults() : afs::GcsOptions::Anonymous();
  set_endpoint(options, setting(hub.endpoint, {"STORAGE_EMULATOR_HOST"}));
  options.retry_limit_seconds = kConnectSeconds;
  return check(afs::GcsFileSystem::Make(options), "gs://" + bucket);
}

class Bucket final : public Folder {
 public:
  Bucket(const std::string& address, const HubOptions& options)
      : address_(address), root_(address.substr(address.find("://") + 3)) {
    while (root_.ends_with('/')) root_.pop_back();
    const std::string bucket = root_.substr(0, root_.find('/'));
    if (bucket.empty()) fail_usage("{} names no bucket.", quote(address));
    system_ = is_s3() ? connect_s3(bucket, options) : connect_gcs(bucket, options);
    // Listing the root finds a wrong address now, before it can pass for a missing file.
    afs::FileSelector top;
    top.base_dir = root_;
    reached(system_->GetFileInfo(top), address);
  }

  std::optional<std::filesystem::path> local_root() const override { return std::nullopt; }

  std::optional<FolderEntry> find(const std::string& path) const override {
    require_inside(path, path);
    const auto info = reached(
        system_->GetFileInfo(full(std::filesystem::path(path).lexically_normal())), address_);
    if (info.type() == afs::FileType::NotFound) return std::nullopt;
    return entry_of(info);
  }

  std::vector<FolderEntry> list(const std::string& path, bool recursive) const override {
    afs::FileSelector selector;
    selector.base_dir = full(path);
    // Arrow's listing of one level of GCS omits the folders that have no marker object.
    selector.recursive = recursive || !is_s3();
    selector.allow_not_found = true;
    std::vector<FolderEntry> entries;
    for (const auto& info : reached(system_->GetFileInfo(selector), address_)) {
      const FolderEntry entry = entry_of(info);
      if (!recursive) entries.push_back(child_holding(entry, path));
      else if (!entry.is_folder) entries.push_back(entry);
    }
    std::ranges::sort(entries, {}, &FolderEntry::path);
    entries.erase(std::ranges::unique(entries, {}, &FolderEntry::path).begin(), entries.end());
    return entries;
  }

  File file(const FolderEntry& entry) const override {
    afs::FileInfo info(full(entry.path), afs::FileType::File);
    info.set_size(entry.size);  // saves a request
    return {entry.path, [system = system_, info, name = entry.path] {
              return reached(system->OpenInputFile(info), name);
            }};
  }

 private:
  bool is_s3() const { return address_.starts_with("s3"); }

  /// `entry` if it lies directly in `folder`, or else the sub-folder that it is under.
  static FolderEntry child_holding(const FolderEntry& entry, const std::string& folder) {
    const size_t deeper = entry.path.find('/', folder.size() + 1);
    if (deeper == std::string::npos) return entry;
    return {.path = entry.path.substr(0, deeper), .is_folder = true};
  }

  std::string full(const std::string& path) const {
    return path.empty() ? root_ : root_ + "/" + path;
  }

  FolderEntry entry_of(const afs::FileInfo& info) const {
    std::string path = info.path().substr(std::min(root_.size() + 1, info.path().size()));
    if (path.ends_with('/')) path.pop_back();
    return {path, info.IsDirectory(), info.size(),
            fmt::format("{} {}", info.size(), info.mtime().time_since_epoch().count())};
  }

  std::string address_;
  std::string root_;
  std::shared_ptr<afs::FileSystem> system_;
};

}  // namespace

std::shared_ptr<const Folder> open_bucket(const std::string& address, const HubOptions& options) {
  return std::make_shared<Bucket>(address, options);
}

}  // namespace hubtarget
