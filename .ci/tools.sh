# Installers for the steps. Each does nothing when the thing is there already.
unset BASH_ENV

# debian PACKAGE...
debian() {
  dpkg -s "$@" >/dev/null 2>&1 && return
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# pypi REQUIREMENT...: installs into one virtual environment and puts that on PATH.
pypi() {
  local venv="${XDG_CACHE_HOME:-$HOME/.cache}/bfeq/venv"
  if [ ! -x "$venv/bin/pip" ]; then
    debian python3-venv
    python3 -m venv "$venv"
  fi
  "$venv/bin/pip" install --quiet --disable-pip-version-check "$@"
  export PATH="$venv/bin:$PATH"
}
