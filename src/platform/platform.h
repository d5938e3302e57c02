// Every call that only Linux has, each with a fallback in standard C++ or POSIX. Defining
// HUBTARGET_PORTABLE chooses the fallbacks on Linux too, so that they can be tested.
#pragma once

#include <array>
#include <filesystem>
#include <string>

namespace hubtarget::platform {

/// How many cores this process may use; at least 1.
int usable_cores();

/// Makes two folders change places in one step. Returns false, and has changed nothing, if the
/// system or the file system cannot. Throws std::filesystem::filesystem_error for any other fault.
bool exchange_folders(const std::filesystem::path& first, const std::filesystem::path& second);

/// Opens a pipe that no child process inherits. Returns 0, or else the value of errno.
int open_pipe(std::array<int, 2>& ends);

/// The path by which this program was started, with no link resolved. `name` is its argv[0].
std::filesystem::path program_file(const std::string& name);

/// Suits the allocator to work in batches. This affects the whole process, so it is for a program
/// to call, and not for the library.
void tune_allocator();
/// Returns freed memory to the system. It is worth the time between two steps of a large job, since
/// the next rarely fits into the gaps that the last has left.
void release_freed_memory();

}  // namespace hubtarget::platform
