// Runs the real binary in a scratch folder.
#pragma once

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <functional>
#include <nlohmann/json.hpp>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

namespace command::testing {

namespace fs = std::filesystem;
using Json = nlohmann::json;
using Words = std::vector<std::string>;

inline std::string contents(const fs::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

inline std::string case_file(const std::string& name) { return TASKGAME_SOURCE_DIR "/tests/cases/" + name; }
inline std::string scenario_file(const std::string& name) {
  return TASKGAME_SOURCE_DIR "/examples/scenarios/" + name + ".toml";
}

/// The model and the first fleet of a small floor, on which F_i = tanh(alpha q_i / 2) e_i.
inline std::string carts(const std::string& alpha, int agents, const std::string& rates) {
  return "[model]\nkind = \"resource-collection\"\nmax_rate = 1\nalpha = " + alpha +
         "\n[[fleet]]\nname = \"carts\"\nagents = " + std::to_string(agents) + "\nrates = { " + rates +
         " }\n";
}

inline ::testing::AssertionResult contains(const std::string& text, const std::string& part) {
  if (text.find(part) != std::string::npos) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << "no `" << part << "` in: " << text.substr(0, 2000);
}

/// Every number in a list, or in a list of lists.
inline std::vector<double> flat(const Json& value) {
  std::vector<double> numbers;
  for (const Json& entry : value) {
    for (const Json& number : entry) numbers.push_back(number);
  }
  return numbers;
}

/// Waits, for up to a minute, until `ready`.
inline bool eventually(const std::function<bool()>& ready) {
  for (int look = 0; look < 6000 && !ready(); ++look)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  return ready();
}

struct Result {
  int status = -1;
  std::string out;
  std::string err;

  [[nodiscard]] Json json() const { return Json::parse(out); }
};

class Command : public ::testing::Test {
 protected:
  void SetUp() override {
    std::string pattern = (fs::temp_directory_path() / "taskgame-test-XXXXXX").string();
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    folder_ = pattern;
  }

  void TearDown() override { fs::remove_all(folder_); }

  [[nodiscard]] fs::path path(const std::string& name) const { return folder_ / name; }

  std::string write(const std::string& name, const std::string& text) {
    std::ofstream(path(name), std::ios::binary) << text;
    return name;
  }

  /// Starts any program. `prepare` runs in the child.
  pid_t start(Words words, const std::function<void()>& prepare = {}) {
    const pid_t child = fork();
    if (child != 0) return child;
    if (chdir(folder_.c_str()) != 0) _exit(126);
    dup2(open(".out", O_WRONLY | O_CREAT | O_TRUNC, 0600), STDOUT_FILENO);
    dup2(open(".err", O_WRONLY | O_CREAT | O_TRUNC, 0600), STDERR_FILENO);
    if (prepare) prepare();
    std::vector<char*> arguments(words.size() + 1);
    for (std::size_t k = 0; k < words.size(); ++k) arguments[k] = words[k].data();
    execvp(arguments[0], arguments.data());
    _exit(127);
  }

  Result finish(pid_t child) {
    int status = 0;
    waitpid(child, &status, 0);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, contents(path(".out")), contents(path(".err"))};
  }

  Result taskgame(Words words, const std::function<void()>& prepare = {}) {
    words.insert(words.begin(), TASKGAME_COMMAND);
    return finish(start(words, prepare));
  }

  /// The JSON of a call that must succeed.
  Json answer(Words words) {
    words.emplace_back("--json");
    const Result result = taskgame(words);
    EXPECT_EQ(result.status, 0) << result.err;
    return result.json();
  }

  void expect_refusal(const Words& call, const std::string& cause) {
    const Result result = taskgame(call);
    EXPECT_EQ(result.status, 2) << cause;
    EXPECT_TRUE(contains(result.err, cause));
  }

  /// The picture's text, once it is known to be well-formed.
  std::string picture_text(const std::string& name) {
    const Result result = finish(start({"xmllint", "--xpath", "string(/)", name}));
    EXPECT_EQ(result.status, 0) << result.err;
    return result.out;
  }

 private:
  fs::path folder_;
};

}  // namespace command::testing
