// Where a hub keeps its config files.
#pragma once

namespace hubtarget {

inline const char* const kAdminPath = "hub-config/admin.json";
inline const char* const kTasksPath = "hub-config/tasks.json";
inline const char* const kTargetDataPath = "hub-config/target-data.json";
inline const char* const kDefinitionsPath = "hub-config/target-definitions.yml";
/// Unless admin.json names another folder.
inline const char* const kModelOutputPath = "model-output";

}  // namespace hubtarget
