// Output files that appear whole or not at all.
#pragma once

#include <filesystem>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

namespace command {

/// Files are written in a hidden folder inside the real one, and moved out only by `publish`. So an earlier
/// result survives any failure before that.
class OutputFolder {
 public:
  /// Makes the folder if need be, and throws if it cannot be written to.
  explicit OutputFolder(std::filesystem::path folder);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder();

  void write(const std::string& name, const std::function<void(std::ostream&)>& fill);

  /// Writes `stem`.gp and has gnuplot draw `stem`.svg from it. Returns a note if there is no picture.
  std::string draw(const std::string& stem, const std::string& script);

  /// Has `publish` delete this file of an earlier result, which the new one would not replace.
  void retire(const std::string& name) { retired_.push_back(name); }

  /// Returns the paths of the new files.
  std::vector<std::string> publish();

 private:
  void stage(const std::string& name);

  std::filesystem::path folder_;
  std::filesystem::path staging_;
  std::vector<std::string> staged_;
  std::vector<std::string> retired_;
};

}  // namespace command
