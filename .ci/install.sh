# Installs the database servers and the runtimes that CI tests on. It is sourced by .ci/run.

install_from_debian() {
  local package missing=() as_root=()
  for package in postgresql mariadb-server pgbouncer; do
    [[ "$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null)" == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends "${missing[@]}"
}

# Usage: install_from_conda_forge <folder> <package...>
install_from_conda_forge() {
  micromamba create --quiet --yes --prefix "$1" --override-channels --channel conda-forge "${@:2}"
}
