# shellcheck shell=bash
# Installs what is missing. Sourced by the commands; written for bash 3.2, which macOS ships.

TRUNK_VERSION=0.21.14
# conda-forge's build of it for Linux on x86-64.
TRUNK_PACKAGE=https://conda.anaconda.org/conda-forge/linux-64/trunk-$TRUNK_VERSION-hb23c6cf_0.conda
TRUNK_SHA256=557ed80a05771df522f6b5aac9e5cc36c9d1f420508f4dc57a3a8783b8cd2787
SIZE_SWITCHES="max-store-memcpy=1 max-store-memmove=1 max-store-memset=1 enable-pre=false enable-load-pre=false
  disable-lsr disable-licm-promotion inline-call-penalty=0"
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
CACHE=${PAYPANE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/paypane}
cd "$ROOT" || exit
BINDGEN_VERSION=$(sed -n '/^name = "wasm-bindgen"$/{n;s/version = "\(.*\)"/\1/p;}' Cargo.lock)
PATH=$CACHE/tools/trunk-$TRUNK_VERSION/bin:$CACHE/tools/wasm-bindgen-$BINDGEN_VERSION/bin:$ROOT/node_modules/.bin:$PATH
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin:/usr/sbin

say() { printf '==> %s\n' "$*" >&2; }
die() { printf 'error: %s\n' "$*" >&2; exit 1; }
have() { command -v "$1" >/dev/null 2>&1; }
# with_progress <task> <command that runs cargo>
with_progress() {
  local task=$1
  shift
  CARGO_TERM_COLOR=never "$@" 2>&1 | node scripts/lib/progress.js "$task"
}

# install_system "<Debian packages>" "<Homebrew arguments>": only as root, or after asking.
install_system() {
  local command answer
  if have apt-get; then
    command="apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $1"
    [ "$(id -u)" = 0 ] || command="sudo sh -c '$command'"
  elif have brew && [ -n "$2" ]; then
    command="brew install $2"
  else
    die "install these, then run this again: $1"
  fi
  if [ "$(id -u)" != 0 ]; then
    [ -t 0 ] || die "a system package is missing. Run: $command"
    read -r -p "A system package is missing. Run \"$command\"? [y/N] " answer
    case $answer in y | Y | yes) ;; *) die "run this, then try again: $command" ;; esac
  fi
  say "Installing $1"
  sh -c "$command" >&2
}

need_node() {
  have npm || install_system "nodejs npm" node
  [ "$(node -p 'parseInt(process.versions.node)')" -ge 20 ] || die "Node.js 20 or later is needed: https://nodejs.org"
}

need_node_packages() {
  need_node
  cmp -s package-lock.json node_modules/.installed-lock && return
  say "Installing npm packages"
  npm ci --no-audit --no-fund --loglevel=error >&2
  cp package-lock.json node_modules/.installed-lock
}

need_cargo() {
  have cc || install_system build-essential ""
  have cargo || die "Rust is needed. Run: curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh"
  NATIVE_TARGET=$CACHE/target/native-$(rustc --version | cut -d' ' -f2)
}

# cargo_tool <name> <version> <cargo install arguments>. Unoptimised: they build in a fraction of the time.
cargo_tool() {
  local folder=$CACHE/tools/$1-$2 name=$1
  shift 2
  [ -x "$folder/bin/$name" ] && return
  say "Building $name (once; a few minutes)"
  CARGO_PROFILE_DEV_DEBUG=false CARGO_PROFILE_DEV_DEBUG_ASSERTIONS=false CARGO_PROFILE_DEV_OVERFLOW_CHECKS=false \
    with_progress "$name" cargo install --debug --root "$folder" "$@"
}

# conda_tool <name> <version> <URL> <SHA-256>: fails, and installs nothing, unless the download matches and runs here.
conda_tool() (
  local folder=$CACHE/tools/$1-$2 work
  have curl && have sha256sum && have unzip && have zstd && mkdir -p "$folder/bin" || exit
  work=$(mktemp -d "$folder/download.XXXXXX") || exit
  trap 'rm -rf "$work"' EXIT
  say "Downloading $1"
  curl --fail --silent --show-error --location --connect-timeout 10 --max-time 120 --output "$work/package" "$3" || exit
  echo "$4  $work/package" | sha256sum --check --status || die "$3 does not match its checksum, so it is not used"
  unzip -p "$work/package" 'pkg-*.tar.zst' | zstd -dq | tar -xf - -C "$work" "bin/$1" &&
    "$work/bin/$1" --version >/dev/null && mv "$work/bin/$1" "$folder/bin/"
)

install_trunk() {
  [ -x "$CACHE/tools/trunk-$TRUNK_VERSION/bin/trunk" ] && return
  [ "$(uname -sm)" = "Linux x86_64" ] && conda_tool trunk "$TRUNK_VERSION" "$TRUNK_PACKAGE" "$TRUNK_SHA256" && return
  cargo_tool trunk "$TRUNK_VERSION" --locked --no-default-features "trunk@$TRUNK_VERSION"
}

# A pipeline runs its parts side by side, and unlike background jobs they stop on Ctrl-C.
need_wasm_tools() {
  install_trunk | cargo_tool wasm-bindgen "$BINDGEN_VERSION" --no-default-features --bin wasm-bindgen "wasm-bindgen-cli@$BINDGEN_VERSION"
}

rustup_has_wasm() {
  have rustup || return 1
  [ -d "$(rustc --print sysroot)/lib/rustlib/wasm32-unknown-unknown" ] ||
    rustup target add wasm32-unknown-unknown >/dev/null 2>&1
}

debian_linker() { /usr/bin/rustc -vV | sed -n 's/^LLVM version: \([0-9]*\).*/wasm-ld-\1/p'; }

# Where rustup cannot add the target, Debian's compiler builds wasm32's std from source.
install_debian_wasm() {
  [ -f /usr/lib/rustlib/src/rust/library/Cargo.toml ] && [ -x /usr/bin/cargo-clippy ] ||
    install_system "rustc-web cargo-web rust-web-src rust-web-clippy" ""
  have "$(debian_linker)" || install_system "$(debian_linker | sed s/wasm-ld/lld/)" ""
}

use_debian_wasm() {
  # Links to the compiler alone, so that /usr/bin does not also shadow the user's other tools.
  mkdir -p "$CACHE/debian-rust"
  ln -sf /usr/bin/{cargo,rustc,cargo-clippy,clippy-driver} "$CACHE/debian-rust/"
  WASM_ENV=("PATH=$CACHE/debian-rust:$PATH" "CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$(debian_linker)")
  WASM_ENV+=(RUSTC_BOOTSTRAP=1 "CARGO_UNSTABLE_BUILD_STD=std,panic_abort")
}

# Sets WASM_ENV, for in_wasm_env.
need_wasm_compiler() {
  if rustup_has_wasm; then
    WASM_ENV=("PATH=$PATH")
  else
    install_debian_wasm
    use_debian_wasm
  fi
  WASM_ENV+=("CARGO_TARGET_DIR=$CACHE/target/wasm-$(in_wasm_env rustc --version | cut -d' ' -f2)")
}

# All that a release needs.
need_wasm() {
  need_wasm_compiler
  ! rustup_has_wasm || rustup component add rust-src >/dev/null 2>&1 || true
  need_wasm_tools
  use_size_flags
}

use_size_flags() {
  local flags sysroot switches switch
  sysroot=$(in_wasm_env rustc --print sysroot)
  # Optional and unstable: std is rebuilt small, and a panic traps with no message and no path.
  flags="-Zunstable-options -Cpanic=immediate-abort -Zlocation-detail=none -Zfmt-debug=none"
  # shellcheck disable=SC2086
  if [ -d "$sysroot/lib/rustlib/src/rust/library" ] && in_wasm_env RUSTC_BOOTSTRAP=1 rustc $flags --print cfg >/dev/null 2>&1; then
    WASM_ENV+=(RUSTC_BOOTSTRAP=1 "CARGO_UNSTABLE_BUILD_STD=std,panic_abort" CARGO_UNSTABLE_BUILD_STD_FEATURES=optimize_for_size)
  else
    say "This compiler has no rust-src or lacks the size flags, so the page will be over its size budget"
    # No local path may reach the binary, or two clones would build different sites.
    flags="--remap-path-prefix=$ROOT=. --remap-path-prefix=${CARGO_HOME:-$HOME/.cargo}=cargo --remap-path-prefix=$sysroot=rust"
  fi
  # LLVM optimisations that trade bytes for speed, each turned off where this LLVM has the switch.
  switches=$(in_wasm_env rustc -Cllvm-args=--help-hidden 2>/dev/null || true)
  for switch in $SIZE_SWITCHES; do
    case $switches in *" --${switch%=*}"[=\ ]*) flags="$flags -Cllvm-args=-$switch" ;; esac
  done
  WASM_ENV+=("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS=$flags")
}

in_wasm_env() { env "${WASM_ENV[@]}" "$@"; }
native_cargo() { CARGO_TARGET_DIR=$NATIVE_TARGET cargo "$@"; }

# trunk runs offline so that it uses our tools and downloads none, which keeps cargo offline too.
fetch_crates() {
  cargo fetch --quiet --locked
  in_wasm_env cargo fetch --quiet --locked --target wasm32-unknown-unknown
}

# fingerprint <folders>: changes with the sources, the compiler, and what was built into those folders.
fingerprint() { node scripts/lib/fingerprint.js "$(in_wasm_env rustc --version)" "$@"; }
is_release_current() { [ "$(cat release/.built 2>/dev/null)" = "$(fingerprint dist release)" ]; }

# compile_pages <profile>: side by side, which trunk would not do.
compile_pages() {
  with_progress "the page" in_wasm_env cargo build --locked --profile "$1" --target wasm32-unknown-unknown --bins -p paypane -p 'paypane-*-page'
}

build_sandbox() {
  say "Building the sandbox and the relay"
  with_progress "the sandbox" native_cargo build --locked -p paypane-sandbox -p paypane-relay
  export PAYPANE_BIN=$NATIVE_TARGET/debug
}

# find_program <variable> <candidates>: keeps the variable's value, or exports the first candidate found.
find_program() {
  local variable=$1 candidate
  shift
  for candidate in "${!variable:-}" "$@"; do
    if [ -n "$candidate" ] && have "$candidate"; then
      export "$variable=$(command -v "$candidate")"
      return
    fi
  done
  return 1
}

need_chromium() {
  set -- CHROMIUM chromium chromium-browser google-chrome "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
  find_program "$@" || { install_system "chromium fonts-dejavu-core" "--cask google-chrome" && find_program "$@"; }
}

# Debian's headless build makes no window for each test, which is a third of their work. Elsewhere any Chromium does.
need_headless_chromium() {
  local named=${CHROMIUM:-}
  need_chromium
  [ -z "$named" ] || return 0
  if ! have chromium-headless-shell && [ "$(id -u)" = 0 ] && apt-cache show chromium-headless-shell >/dev/null 2>&1; then
    install_system chromium-headless-shell ""
  fi
  CHROMIUM=$(command -v chromium-headless-shell || echo "$CHROMIUM")
}

need_firefox() {
  set -- FIREFOX firefox-esr firefox /Applications/Firefox.app/Contents/MacOS/firefox
  find_program "$@" || { install_system firefox-esr "--cask firefox" && find_program "$@"; }
}

# WebKitGTK exists only for Linux. Elsewhere its tests are skipped.
need_webkit() {
  [ "$(uname)" = Linux ] || return 0
  have WebKitWebDriver && have Xvfb || install_system "webkit2gtk-driver xvfb fonts-dejavu-core" ""
  find_program WEBKIT /usr/lib/*/webkit2gtk-4.1/MiniBrowser /usr/libexec/webkit2gtk-4.1/MiniBrowser || die "WebKit's MiniBrowser was not found; set WEBKIT"
}

# need_program <command> <Debian package> <Homebrew formula>
need_program() { have "$1" || install_system "$2" "$3"; }
