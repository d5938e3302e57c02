#include "deliveries/amended_delivery.h"

#include "deliveries/log_words.h"

namespace hubtarget {

AmendedDelivery AmendedDelivery::parse(const Json& line) {
  AmendedDelivery amended{
      .target = line.at("target").text(),
      .source = line.text_or("source", ""),
      .from = parse_texts(line.find("from")),
      .checksum = parse_checksum(line.at("checksum")),
      .renamed_to = line.text_or("renamed", ""),
      .amendment = line.text_or("by", ""),
      .later_keys = members_other_than(line, {"type", "day", "target", "source", "adopted", "from",
                                              "checksum", "details", "renamed", "gone", "by"})};
  if (const auto day = line.find("day")) amended.day = day->date();
  if (const auto adopted = line.find("adopted")) amended.is_adopted = adopted->boolean();
  if (const auto details = line.find("details")) amended.details = parse_checksum(*details);
  if (const auto gone = line.find("gone")) amended.is_gone = gone->boolean();
  return amended;
}

std::string AmendedDelivery::json() const {
  json::Members members{{"type", json_string("amendment")},
                        {"day", json::date(day)},
                        {"target", json_string(target)},
                        {"source", source.empty() ? "null" : json_string(source)}};
  if (is_adopted) members.emplace_back("adopted", json::boolean(true));
  if (!from.empty()) members.emplace_back("from", json::strings(from));
  members.emplace_back("checksum", checksum_json(checksum));
  if (details) members.emplace_back("details", checksum_json(*details));
  if (!renamed_to.empty()) members.emplace_back("renamed", json_string(renamed_to));
  if (is_gone) members.emplace_back("gone", json::boolean(true));
  members.emplace_back("by", json_string(amendment));
  return json::object(members + later_keys);
}

}  // namespace hubtarget
