// The scales on which predevals-config.yml can ask for scores.
#pragma once

#include "evaluate/scores.h"
#include "io/formats/yaml.h"

namespace hubtarget {

struct Transform {
  /// The name of R's function.
  std::string fun;
  /// What the names of its columns end in, after two underscores.
  std::string label;
  /// A sentence for the page.
  std::string description;
  /// Whether the natural scale is shown too.
  bool append = true;
  /// Increasing, so that quantiles and samples keep their order.
  std::function<double(double)> apply;

  /// Throws DataError.
  static Transform read(const Yaml& node);

  std::string column(const std::string& name) const { return name + "__" + label; }
  /// `score` on this scale: null for a forecast with a value that is outside its domain.
  Score of(const Score& score) const;
};

/// Whether the score is the same on every scale, as coverage and bias are.
bool goes_by_rank(const Score& score);
/// Whether a transform changes the score. Probabilities are never transformed.
bool depends_on_scale(const Score& score);

}  // namespace hubtarget
