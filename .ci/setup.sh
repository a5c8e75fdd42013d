# What examples/run, tests/run, benchmarks/run and .ci/run share. Everything here prints to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_root=${TASKGAME_BUILD_DIR:-$root/build}
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}

library_packages=(g++ make cmake libeigen3-dev libboost-dev)
command_packages=(libtomlplusplus-dev libhowardhinnant-date-dev libcli11-dev nlohmann-json3-dev)
mpi_packages=(libopenmpi-dev openmpi-bin)
test_packages=(libgtest-dev libglpk-dev git gnuplot-nox libxml2-utils)
platform_packages=(clang libc++-dev libc++abi-dev g++-aarch64-linux-gnu qemu-user)
benchmark_packages=(libbenchmark-dev libglpk-dev libsundials-dev coinor-libipopt-dev pkgconf libopenblas0-serial)

# apt_get ARGS...: waits up to half an hour while another apt holds a lock, as a new machine's updates do.
# apt's own DPkg::Lock::Timeout covers neither the lock of the lists nor that of the downloads.
apt_get() {
  local errors status tries as_root=()
  ((EUID == 0)) || as_root=(sudo)
  for ((tries = 0; tries < 900; ++tries)); do
    status=0
    { errors=$("${as_root[@]}" env LC_ALL=C DEBIAN_FRONTEND=noninteractive apt-get "$@" 2>&1 >&3 < /dev/null) ||
      status=$?; } 3>&2
    [[ $status != 0 && $errors =~ Could\ not\ get\ lock|locked\ by\ another\ process ]] || break
    ((tries > 0)) || echo "Another apt holds a lock, so this waits for it to finish. ${errors%%$'\n'*}" >&2
    sleep 2
  done
  [[ -z $errors ]] || echo "$errors" >&2
  return "$status"
}

# need PACKAGE...: installs those of these Debian packages that are missing.
need() {
  if ! command -v dpkg-query > /dev/null; then
    echo "There is no apt here. This needs your system's versions of these Debian packages: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package; do
    [[ $package == gnuplot-nox ]] && command -v gnuplot > /dev/null && continue
    [[ $(dpkg-query -W -f='${db:Status-Status}\n' "$package" 2> /dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  if ! command -v apt-get > /dev/null || ! command -v "${as_root[0]:-apt-get}" > /dev/null; then
    echo "These Debian packages are missing, and there is no apt or sudo to install them: ${missing[*]}" >&2
    return 1
  fi
  echo "Installing these Debian packages${as_root[0]:+ through sudo}: ${missing[*]}" >&2
  apt_get update -qq || echo "Could not update the package lists: trying the old ones." >&2
  apt_get install -y -qq --no-install-recommends "${missing[@]}"
}

# build NAME TARGETS [CMAKE_OPTION...]: builds in $build_root/NAME, configuring only if the options are new.
build() {
  local folder=$build_root/$1 targets=$2
  shift 2
  mkdir -p "$folder"
  (
    if command -v flock > /dev/null; then flock 9; fi # Callers may come several at once, as under mpirun.
    if [[ ! -f $folder/options || $(< "$folder/options") != "$*" ]]; then
      rm -f "$folder/options"
      cmake -S "$root" -B "$folder" --log-level=WARNING -DCMAKE_BUILD_TYPE=Release \
        -DCMAKE_CXX_FLAGS_RELEASE="-O2 -DNDEBUG" -DCMAKE_TARGET_MESSAGES=OFF -DTASKGAME_EXAMPLES=OFF \
        -DTASKGAME_COMMAND=OFF -DTASKGAME_MPI=OFF -DTASKGAME_TESTS=OFF "$@"
      echo "$*" > "$folder/options"
    fi
    # shellcheck disable=SC2086 # The targets are a list of words.
    cmake --build "$folder" --parallel "$jobs" --target $targets
  ) 9> "$folder/lock" >&2 < /dev/null
}
