# Sourced by the other scripts. Makes .venv with ROS 2 and this package, and puts it on the PATH.
# PYTHON chooses the interpreter, and MS_STAR_ROS_DISTRO the distribution (see setup.py).

root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
venv="$root/.venv"

# .venv has a whole ROS of its own, which must not meet one that the shell has sourced.
unset AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH
unset RMW_IMPLEMENTATION _ROS_WHEELS_BOOTSTRAP_COMPLETE

fail() {
  echo "error: $*" >&2
  exit 2
}

check_tools() {
  local python="$1"
  command -v "$python" >/dev/null || fail "$python is missing; install Python 3.10 or later"
  "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
    fail "$python is older than 3.10; set PYTHON to a later one"
  "$python" -c 'import ensurepip, venv' 2>/dev/null ||
    fail "$python cannot make a virtual environment; try: sudo apt install python3-venv"
  "$python" -c 'import os, sys, sysconfig
sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' ||
    fail "Python's headers are missing; try: sudo apt install python3-dev"
  command -v "${CXX:-c++}" >/dev/null ||
    fail "a C++ compiler is missing; try: sudo apt install build-essential"
}

# Changes with everything that an editable install does not pick up by itself.
build_digest() (
  cd "$root"
  {
    echo "$root ${MS_STAR_ROS_DISTRO:-}"
    find action cmake msg native srv CMakeLists.txt package.xml pyproject.toml setup.cfg setup.py \
      -type f -print0 | LC_ALL=C sort -z | xargs -0 sha256sum
  } | sha256sum
)

is_built() {
  [[ -f "$venv/built" && "$(<"$venv/built")" == "$(build_digest)" ]] &&
    compgen -G "$root/ms_star_ros/_native*.so" >/dev/null && [[ -d "$root/ms_star_ros/msg" ]]
}

pip_install() {
  "$venv/bin/python" -m pip install --disable-pip-version-check "$@" >"$venv/pip.log" 2>&1 || {
    tail -n 40 "$venv/pip.log" >&2
    fail "pip could not install $*; all that it said is in $venv/pip.log"
  }
}

build() {
  local python="${PYTHON:-python3}"
  check_tools "$python"
  echo "Setting up $venv with ROS 2 and ms_star_ros. This takes a few minutes, once." >&2
  # A moved or half-made environment cannot be mended.
  grep -qsF "$venv" "$venv/bin/pip" || "$python" -m venv --clear "$venv"
  rm -f "$venv/built" "$venv/extras"
  pip_install --editable "$root"
  build_digest >"$venv/built"
}

# The package is installed by now, so pip fetches only what its extras add.
add_development_tools() {
  if [[ ! -f "$venv/extras" ]]; then
    pip_install "ms_star_ros[dev,lkh]"
    touch "$venv/extras"
  fi
}

is_built || build
export PATH="$venv/bin:$PATH"
# Where PYTHONDONTWRITEBYTECODE is set, each command would else compile the checkout anew.
python -m compileall -q "$root/ms_star_ros"
