# shellcheck shell=bash
# Installs DKMS modules so that one which does not build costs only itself. Source it after common.sh.

# packages_in_state REGEX: prints the packages whose dpkg status matches, sorted.
packages_in_state() {
    dpkg-query --show --showformat '${db:Status-Status} ${Package}\n' | sed -nE "s/^($1) //p" | sort -u
}

unfinished_packages() {
    packages_in_state 'half-installed|unpacked|half-configured'
}

# A package whose module does not build stays half-configured, and fails every later call of apt.
remove_unfinished() {
    (($#)) || return 0
    say "removing $*, which could not be set up"
    quietly as_root dpkg --remove "$@" && quietly as_root dpkg --configure --pending
}

# install_or_undo PACKAGE...: what was installed before is never removed.
install_or_undo() {
    local before broken
    before=$(packages_in_state installed; unfinished_packages)
    install_packages "$@" && return
    mapfile -t broken < <(comm -23 <(unfinished_packages) <(sort <<<"$before"))
    remove_unfinished "${broken[@]}"
    return 1
}

# repair_modules MODULE...: frees apt from an earlier failure to build one of these.
repair_modules() {
    local module
    for module; do
        if grep -qxF "$module-dkms" <<<"$(unfinished_packages)"; then
            quietly as_root dpkg --configure "$module-dkms" || remove_unfinished "$module-dkms" || true
        fi
    done
}

# Prints the headers for the running kernel, and those that follow its upgrades.
kernel_headers() {
    local flavour
    for flavour in "$(uname -r)" $(packages_in_state installed | sed -n 's/^linux-image-\([a-z].*\)/\1/p'); do
        if apt-cache show "linux-headers-$flavour" &>/dev/null; then
            echo "linux-headers-$flavour"
        fi
    done
}

# install_module MODULE WITHOUT_IT: prints what follows if the module cannot be had.
install_module() {
    modinfo "$1" &>/dev/null && return
    local headers
    update_package_lists
    mapfile -t headers < <(kernel_headers)
    install_or_undo "${headers[@]}" || true
    if ! install_or_undo "$1-dkms"; then
        echo "$2: $1-dkms failed to build or install, and is left out." \
            "Install a release of it that suits kernel $(uname -r), as from backports."
    elif ! modinfo "$1" &>/dev/null; then
        echo "$2 for now: $1 is not built for this kernel, $(uname -r)."
    fi
}
