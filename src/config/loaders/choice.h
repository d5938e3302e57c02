// Reads a setting that is one of a few words.
#pragma once

#include <string>
#include <vector>

#include "base/text.h"
#include "io/formats/yaml.h"

namespace hubtarget {

template <class Meaning>
struct SettingChoice {
  std::string word;
  Meaning meaning;
};

/// What the word in `yaml` means. Any other text is a DataError.
template <class Meaning>
Meaning read_choice(const Yaml& yaml, const std::vector<SettingChoice<Meaning>>& choices) {
  Names words;
  for (const SettingChoice<Meaning>& choice : choices) words.push_back(choice.word);
  return choices[yaml.choice(words)].meaning;
}

}  // namespace hubtarget
