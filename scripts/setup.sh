# Shared by scripts/run, scripts/test and scripts/bench: installs what is missing, and says so first.

BUILD_PACKAGES=(build-essential cmake pkg-config curl ca-certificates libwayland-dev)
RUN_PACKAGES=(libvulkan1 mesa-vulkan-drivers libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1 ffmpeg)
TEST_PACKAGES=(xvfb xauth xdotool x11-apps xz-utils dicom3tools)
RUST_VERSION=1.95

need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian or Ubuntu. Make sure you have the equivalents of: $*" >&2
        return
    fi
    local missing=() package as_root=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing system packages: ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

need_rust() {
    PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
    local have
    have=$(cargo --version 2>/dev/null | cut -d' ' -f2) || true
    if [[ -n $have ]] && printf '%s\n' "$RUST_VERSION" "$have" | sort -CV; then
        return
    fi
    echo "Installing Rust $RUST_VERSION with rustup, in your home folder" >&2
    if ! command -v rustup >/dev/null; then
        curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path --default-toolchain none >&2
    fi
    rustup toolchain install "$RUST_VERSION" --profile default >&2
    export PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH" RUSTUP_TOOLCHAIN=$RUST_VERSION
}

# Puts a Python environment with the named packages first on the PATH.
need_python() {
    need_packages python3-venv
    local folder="${XDG_CACHE_HOME:-$HOME/.cache}/lumenaut/python"
    [[ -x $folder/bin/pip ]] || python3 -m venv "$folder"
    echo "Installing Python packages in $folder: $*" >&2
    "$folder/bin/pip" install --quiet --disable-pip-version-check "$@" >&2
    PATH="$folder/bin:$PATH"
}

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
LUMENAUT="${CARGO_TARGET_DIR:-$ROOT/target}/release/lumenaut"

build() {
    [[ -x $LUMENAUT ]] || echo "Building. The first build takes about half an hour on two cores." >&2
    cargo build --release --locked --manifest-path "$ROOT/Cargo.toml"
}
