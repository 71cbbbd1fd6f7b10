# shellcheck shell=bash
# What every script in tools/ needs. Source it; it leaves the working directory alone.

set -euo pipefail

SOURCE_DIR=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
# shellcheck disable=SC2034 # Read by the scripts that source this one.
CACHE_DIR=${XDG_CACHE_HOME:-$HOME/.cache}/plugbridge
# Debian's own tools come first: a pyenv or conda Python sees none of the packages installed here.
export PATH=/usr/sbin:/usr/bin:/sbin:/bin:$PATH
# Unity files name their sources by full path. With this, checkouts and packages share their objects.
export CCACHE_BASEDIR=$SOURCE_DIR

# What each tool needs besides the build dependencies. tshark and edid-decode judge what the daemon writes.
# shellcheck disable=SC2034 # Read by the scripts that source this one.
{
    TEST_PACKAGES=(edid-decode tshark)
    LINT_PACKAGES=(clang-format-19 clang-tidy-19 flake8 git mypy shellcheck)
    GUEST_HOST_PACKAGES=(debian-archive-keyring e2fsprogs mmdebstrap python3 qemu-system-x86 qemu-utils rsync)
    ARM64_PACKAGES=(debian-archive-keyring g++-aarch64-linux-gnu mmdebstrap qemu-user)
}

say() {
    echo "${0##*/}: $*" >&2
}

die() {
    say "$@"
    exit 2
}

# Prints the comment at the top of the running script.
print_help() {
    sed -n '2,/^[^#]/s/^# \?//p' "$0"
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        die "'$*' needs root, and there is no sudo; run this as root"
    fi
}

# become_root [ARGUMENT...]: hands over to a copy of this script that runs as root, if need be.
# shellcheck disable=SC2120
become_root() {
    ((EUID == 0)) && return
    as_root "$0" "$@"
    exit
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
    local output status=0
    output=$("$@" 2>&1) || status=$?
    ((status == 0)) || echo "$output" >&2
    return "$status"
}

# A short name for the bytes on standard input.
digest() {
    sha256sum | cut -c1-16
}

apt_get() {
    command -v apt-get >/dev/null ||
        die "this needs apt; on other distributions follow docs/install.md"
    quietly as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get --yes --no-install-recommends -o DPkg::Lock::Timeout=600 "$@"
}

update_package_lists() {
    [[ ${package_lists_updated-} ]] && return
    # One unreachable third-party source must not stop an installation from Debian's.
    apt_get update || say "some package lists could not be updated; going on with the rest"
    package_lists_updated=yes
}

is_installed() {
    [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$1" 2>/dev/null) == installed* ]]
}

# install_packages NAME...: installs those of the Debian packages that are missing.
install_packages() {
    local package missing=()
    for package; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "installing ${missing[*]}"
    update_package_lists
    apt_get install "${missing[@]}"
}

# Prints the Build-Depends field of debian/control.
build_depends() {
    sed -n '/^Build-Depends:/,/^[A-Z]/p' "$SOURCE_DIR/debian/control"
}

# Installs what debian/control says that a build needs.
install_build_dependencies() {
    install_packages build-essential ccache
    dpkg-checkbuilddeps "$SOURCE_DIR/debian/control" 2>/dev/null && return
    say "installing the build dependencies"
    update_package_lists
    apt_get build-dep "$SOURCE_DIR"
}

# One translation unit for each library: quickest from nothing, and it finds names that would clash
# when the ordinary build's groups of files shift.
# shellcheck disable=SC2034 # Read by the scripts that source this one.
UNITY=(-Dunity=on -Dunity_size=1000)

# configure DIR [MESON_OPTION...]: sets up a build folder, unless that has been done.
configure() {
    local dir=$1
    shift
    [[ -f $dir/build.ninja ]] || quietly meson setup "$@" "$dir" "$SOURCE_DIR"
}

# build [TARGET...]: installs the build dependencies and builds into build/.
# shellcheck disable=SC2120 # No target means all.
build() {
    install_build_dependencies
    configure "$SOURCE_DIR/build"
    ninja -C "$SOURCE_DIR/build" -j "$(nproc)" "$@" >&2
}

# copy_source DIR: makes DIR a copy of what a package is built from, and lists what that changed.
# Unchanged files keep their times, so a build in DIR/build stays incremental.
copy_source() {
    mkdir -p "$1"
    rsync --recursive --links --perms --checksum --delete --out-format=%n \
        --exclude=/.git --exclude='/build*/' --exclude=/tests/ --filter=':- .gitignore' \
        "$SOURCE_DIR/" "$1/"
}
