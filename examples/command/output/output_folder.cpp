#include "command/output/output_folder.hpp"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <system_error>
#include <utility>

#include "command/input/text.hpp"

namespace command {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void cannot_write(const fs::path& path, const std::string& reason) {
  throw UserError("cannot write " + path.string() + ": " + reason + ".");
}

std::string last_error() { return std::generic_category().message(errno); }

constexpr int not_started = 127;

/// Runs gnuplot in `folder`, with no shell, no start-up files and its messages in `log`. Returns its status.
int run_gnuplot(const fs::path& folder, const std::string& script, const fs::path& log) {
  const pid_t child = fork();
  if (child == 0) {
    const int messages = open(log.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600);
    const bool ready = dup2(open("/dev/null", O_RDONLY), STDIN_FILENO) >= 0 &&
                       dup2(messages, STDOUT_FILENO) >= 0 && dup2(messages, STDERR_FILENO) >= 0 &&
                       chdir(folder.c_str()) == 0;
    if (ready) execlp("gnuplot", "gnuplot", "--default-settings", script.c_str(), nullptr);
    _exit(ready ? not_started : 1);
  }
  int status = 0;
  while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  return child > 0 && WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}

std::string ending_of(const fs::path& path) {
  std::ifstream in(path, std::ios::binary | std::ios::ate);
  std::string ending(std::clamp<std::streamoff>(in.tellg(), 0, 200), ' ');
  in.seekg(-std::ssize(ending), std::ios::end).read(ending.data(), std::ssize(ending));
  return ending;
}

}  // namespace

OutputFolder::OutputFolder(fs::path folder) : folder_(std::move(folder)) {
  const fs::path real = folder_.empty() ? "." : folder_;
  std::error_code error;
  fs::create_directories(real, error);
  if (error) cannot_write(real, error.message());
  std::string pattern = (real / ".taskgame-XXXXXX").string();
  if (mkdtemp(pattern.data()) == nullptr) cannot_write(real, last_error());
  staging_ = pattern;
}

OutputFolder::~OutputFolder() {
  std::error_code ignored;
  fs::remove_all(staging_, ignored);
}

/// Some file systems report a full disk only when the data is flushed to it.
void OutputFolder::stage(const std::string& name) {
  const int file = open((staging_ / name).c_str(), O_RDONLY);
  const std::string problem = file >= 0 && fsync(file) == 0 ? "" : last_error();
  if (file >= 0) close(file);
  if (!problem.empty()) cannot_write(folder_ / name, problem);
  staged_.push_back(name);
}

void OutputFolder::write(const std::string& name, const std::function<void(std::ostream&)>& fill) {
  std::ofstream out(staging_ / name, std::ios::binary);
  fill(out);
  out.close();
  if (!out) cannot_write(folder_ / name, last_error());
  stage(name);
}

std::string OutputFolder::draw(const std::string& stem, const std::string& script) {
  const std::string picture = stem + ".svg";
  write(stem + ".gp", [&](std::ostream& out) { out << script; });
  const fs::path log = staging_ / ".messages";
  const int status = run_gnuplot(staging_, "./" + stem + ".gp", log);
  if (status == 0) {
    // gnuplot does not notice a failed write.
    if (ending_of(staging_ / picture).find("</svg>") == std::string::npos)
      cannot_write(folder_ / picture, "it was cut short, as on a full disk");
    stage(picture);
    return "";
  }
  retire(picture);
  if (status == not_started)
    return "gnuplot was not found, so " + picture + " was not drawn. Install it, and run `gnuplot " + stem +
           ".gp` in that folder.";
  return "gnuplot failed, so " + picture + " was not drawn: " + ending_of(log);
}

std::vector<std::string> OutputFolder::publish() {
  std::error_code error;
  for (const std::string& name : staged_) {
    if (fs::exists(folder_ / name, error) && !fs::is_regular_file(folder_ / name, error))
      cannot_write(folder_ / name, "something other than a file has that name");
  }
  std::vector<std::string> paths;
  for (const std::string& name : std::exchange(staged_, {})) {
    fs::rename(staging_ / name, folder_ / name, error);
    if (error) cannot_write(folder_ / name, error.message());
    paths.push_back((folder_ / name).string());
  }
  for (const std::string& name : std::exchange(retired_, {})) {
    if (fs::is_regular_file(folder_ / name, error)) fs::remove(folder_ / name, error);
  }
  return paths;
}

}  // namespace command
