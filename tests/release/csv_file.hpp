// Writes the examples' data, for the scripts in plots/.
#pragma once

#include <Eigen/Core>
#include <fstream>
#include <stdexcept>
#include <string>

/// `table` has a row for each line of the file.
inline void write_csv(const std::string& path, const std::string& header, const Eigen::MatrixXd& table) {
  std::ofstream file(path);
  file << header << '\n' << table.format(Eigen::IOFormat(10, Eigen::DontAlignCols, ",")) << '\n';
  file.close();
  if (!file) throw std::runtime_error("cannot write " + path);
}

/// ",q1,q2,..."
inline std::string numbered(const std::string& letter, Eigen::Index count) {
  std::string names;
  for (Eigen::Index k = 1; k <= count; ++k) names += "," + letter + std::to_string(k);
  return names;
}
