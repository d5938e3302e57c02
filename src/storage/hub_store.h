// A hub's folder and the datasets in it.
#pragma once

#include "base/lazy.h"
#include "deliveries/delivery_log.h"
#include "storage/dataset.h"
#include "storage/transaction.h"

namespace hubtarget {

/// The hub's files for the length of one command, locked if they are local. Any thread may use it.
class HubStore {
 public:
  /// `context` must outlive it.
  HubStore(const std::string& address, const Context& context, Access access);

  const Folder& folder() const { return *folder_; }
  /// The dataset's files as they were before the command wrote anything.
  const Dataset& dataset(DatasetKind kind) const;
  /// As it was before the command wrote anything.
  const DeliveryLog& log() const { return log_.get(); }
  /// The schema that the dataset's first file implies; nothing if it has no file.
  std::optional<Schema> implied_schema(DatasetKind kind, const Tasks& tasks) const;
  /// `schema` in the order and under the names of its dataset's first file.
  Schema stored_schema(Schema schema, const Tasks& tasks) const;

  /// Requires Access::Write.
  std::unique_ptr<Transaction> begin() const;

 private:
  const Context& context_;
  Access access_;
  std::shared_ptr<const Folder> folder_;
  std::optional<HubLock> lock_;
  Lazy<DeliveryLog> log_{[this] { return DeliveryLog::read(*folder_); }};
  Lazy<Dataset> time_series_{[this] { return Dataset::find(*folder_, DatasetKind::TimeSeries); }};
  Lazy<Dataset> oracle_{[this] { return Dataset::find(*folder_, DatasetKind::Oracle); }};
};

}  // namespace hubtarget
