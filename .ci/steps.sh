# Runs the steps of CI, in the foreground or beside it, and reports the time of each. It is sourced by .ci/run.

# Holds logs, programs from conda-forge and a copy of the checkout. Under root, the servers run as nobody.
scratch="$(mktemp --directory)"
chmod 755 "$scratch"
touch "$scratch/times"
background=

# Usage: step <name> <command...>
step() {
  local name="$1" start=$SECONDS
  printf '\n== %s\n' "$name"
  "${@:2}"
  printf '%5d s  %s\n' $((SECONDS - start)) "$name" | tee --append "$scratch/times"
}

# Starts a command beside the steps that follow. Its output is held back until finish_background.
start_background() {
  # Job control gives it a process group of its own, so that all of it can be ended.
  set -m
  "$@" </dev/null >"$scratch/background.log" 2>&1 &
  background=$!
  set +m
}

finish_background() {
  local status=0
  wait "$background" || status=$?
  background=
  cat "$scratch/background.log"
  return "$status"
}

clean_up() {
  local status=$? outcome=passed
  ((status == 0)) || outcome=FAILED
  if [[ -n "$background" ]]; then
    kill -- "-$background" 2>/dev/null || true
    wait "$background" || true
  fi
  printf '\n== CI %s after %d s. These steps passed, some of them side by side:\n' "$outcome" $SECONDS
  cat "$scratch/times"
  rm -rf "$scratch"
}
trap clean_up EXIT
trap 'exit 130' INT TERM
