# shellcheck shell=bash
# Builds for arm64 on another processor, against Debian's own arm64 libraries. Source it after common.sh.

# shellcheck source=tools/lib/guest/image.sh
source "$SOURCE_DIR/tools/lib/guest/image.sh"

TRIPLET=aarch64-linux-gnu

# Prints the libraries among the build dependencies, with commas between them. Of two alternatives it
# takes the one that the host has.
build_libraries() {
    local package
    build_depends | grep -oE '[a-z0-9.+-]+-dev\b|catch2' | while read -r package; do
        if is_installed "$package"; then echo "$package"; fi
    done | paste --serial --delimiters ,
}

# unpack_sysroot DIR: the host's release for arm64, unpacked but not installed, so the host stays as it is.
unpack_sysroot() {
    local mirror release
    update_package_lists
    mirror=$(host_mirror)
    release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    mkdir -p "${1%/*}"
    host_apt_options >"$1.apt.conf"
    rm -rf "$1.new"
    quietly mmdebstrap --variant=extract --architectures=arm64 --skip=check/qemu --aptopt="$1.apt.conf" \
        --include="libstdc++6,$(build_libraries)" "$release" "$1.new" ${mirror:+"$mirror"} </dev/null
    mv "$1.new" "$1"
}

describe_arm64() {
    local sysroot=$1
    cat <<EOT
[binaries]
cpp = ['ccache', '$TRIPLET-g++', '--sysroot=$sysroot']
ar = '$TRIPLET-ar'
strip = '$TRIPLET-strip'
pkgconfig = 'pkg-config'
exe_wrapper = ['qemu-aarch64', '-L', '$sysroot']

[properties]
sys_root = '$sysroot'
pkg_config_libdir = ['$sysroot/usr/lib/$TRIPLET/pkgconfig', '$sysroot/usr/share/pkgconfig']

[host_machine]
system = 'linux'
cpu_family = 'aarch64'
cpu = 'aarch64'
endian = 'little'
EOT
}

# configure_arm64 DIR: sets up a build folder whose tests run under qemu-user.
configure_arm64() {
    local sysroot
    install_build_dependencies
    install_packages "${ARM64_PACKAGES[@]}"
    sysroot=$CACHE_DIR/arm64/$({ build_libraries && cat /etc/os-release; } | digest)
    [[ -d $sysroot ]] || unpack_sysroot "$sysroot"
    describe_arm64 "$sysroot" >"$sysroot.ini"
    configure "$1" "${UNITY[@]}" --cross-file "$sysroot.ini"
}
