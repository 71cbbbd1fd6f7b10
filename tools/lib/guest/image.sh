# shellcheck shell=bash
# The cached Debian root of a release, the disk image made from it, and package builds inside it.
# Source it after common.sh, as root, and call select_release first.

GUEST_LIB=$SOURCE_DIR/tools/lib/guest
LOCK_SECONDS=3600
DAYS_KEPT=2
LAYER_SPARE_KIB=32768

select_release() {
    case $1 in
    12) SUITE=bookworm ;;
    13) SUITE=trixie ;;
    testing) SUITE=testing ;; # For builds. It has no guest.
    *) die "there is no guest '$1'; choose 12 or 13" ;;
    esac
    RELEASE_DIR=$CACHE_DIR/debian-$1
    ROOT=$RELEASE_DIR/root
    mkdir -p "$RELEASE_DIR"/{recipes,images,layers,builds}
}

# locked --shared|--exclusive FILE COMMAND...
locked() {
    local mode=$1 file=$2
    shift 2
    (
        flock "$mode" --timeout "$LOCK_SECONDS" 7 || die "another run still holds $file"
        "$@"
    ) 7>>"$file"
}

# Prints the mirror that the host takes Debian from, or nothing if it is not Debian.
host_mirror() {
    # shellcheck disable=SC2016 # apt expands this.
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

# Prints how the host's apt reaches its mirror: proxies, retries, date checks.
host_apt_options() {
    apt-config dump --no-empty Acquire | grep -vE '::(IndexTargets|Changelogs|CompressionTypes)'
    echo 'APT::Install-Recommends "false";'
}

bootstrap_root() {
    local mirror
    update_package_lists
    mirror=$(host_mirror)
    host_apt_options >"$RELEASE_DIR/apt.conf"
    rm -rf --one-file-system "$ROOT.new"
    quietly unshare --mount mmdebstrap --variant=apt --include=eatmydata \
        --aptopt="$RELEASE_DIR/apt.conf" --dpkgopt=force-unsafe-io \
        --dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-exclude=/usr/share/locale/*' \
        --dpkgopt='path-exclude=/usr/share/man/*' --dpkgopt='path-include=/usr/share/man/man[1-8]' \
        --dpkgopt='path-include=/usr/share/man/*/plugbridge*' \
        --dpkgopt='path-include=/usr/share/doc/plugbridge*' \
        "$SUITE" "$ROOT.new" ${mirror:+"$mirror"} </dev/null
    mv "$ROOT.new" "$ROOT"
}

provision_root() {
    local stamp=$1
    [[ -f $stamp ]] && return
    say "preparing Debian $SUITE in $RELEASE_DIR; the first time takes a few minutes"
    [[ -d $ROOT ]] || bootstrap_root
    cp /etc/hosts /etc/resolv.conf "$ROOT/etc/"
    quietly "$GUEST_LIB/enter-root" "$ROOT" --bind "$SOURCE_DIR" /mnt/source \
        /mnt/source/tools/lib/guest/provision
    touch "$stamp"
}

# The root only ever grows, so checkouts with different recipes can share it.
prepare_root() {
    local stamp
    install_packages ccache debian-archive-keyring mmdebstrap rsync
    stamp=$RELEASE_DIR/recipes/$({
        cat "$GUEST_LIB"/{packages.txt,provision,agent,agent.service}
        build_depends
    } | digest)
    [[ -f $stamp ]] || locked --exclusive "$RELEASE_DIR/root.lock" provision_root "$stamp"
}

make_image() {
    local image=$1
    [[ -f $image/disk.raw ]] && return
    say "making the disk image"
    cp --dereference "$ROOT"/{vmlinuz,initrd.img} "$image/"
    rm -f "$image/disk.new"
    quietly mke2fs -t ext4 -O ^has_journal -d "$ROOT" "$image/disk.new" 8G
    mv "$image/disk.new" "$image/disk.raw"
}

# Sets IMAGE to a folder with the root's disk, kernel and initrd.
prepare_image() {
    IMAGE=$RELEASE_DIR/images/$(locked --shared "$RELEASE_DIR/root.lock" \
        cat "$ROOT"/{var/lib/dpkg/status,etc/passwd,usr/local/sbin/guest-agent} | digest)
    mkdir -p "$IMAGE"
    touch "$IMAGE"
    locked --shared "$RELEASE_DIR/root.lock" locked --exclusive "$IMAGE/lock" make_image "$IMAGE"
}

make_layer() {
    local layer=$1 kib
    shift
    [[ -f $layer/disk.raw ]] && return
    say "installing $* in a layer of their own"
    rm -rf --one-file-system "$layer/new"
    mkdir "$layer/new"
    quietly "$GUEST_LIB/enter-root" "$ROOT" --layer "$layer/new" \
        sh -c 'apt-get update && eatmydata apt-get install --yes "$@" && apt-get clean' sh "$@" ||
        die "cannot install $* in Debian $SUITE"
    mkdir -p "$layer"/new/changes/{etc,usr}
    kib=$(du --summarize "$layer/new/changes" | cut -f1)
    quietly mke2fs -t ext4 -O ^has_journal -d "$layer/new/changes" "$layer/new/disk.raw" \
        $((kib * 3 / 2 + LAYER_SPARE_KIB))k
    mv "$layer/new/disk.raw" "$layer/"
    rm -rf --one-file-system "$layer/new"
}

# prepare_layer PACKAGE...: sets LAYER to a disk with what those add to IMAGE. The root stays as it is.
prepare_layer() {
    local layer
    layer=$RELEASE_DIR/layers/$(digest <<<"$IMAGE $*")
    mkdir -p "$layer"
    touch "$layer"
    locked --shared "$RELEASE_DIR/root.lock" locked --exclusive "$layer/lock" make_layer "$layer" "$@"
    # shellcheck disable=SC2034 # Read by the caller.
    LAYER=$layer/disk.raw
}

# in_root [--scratch] [--bind DIR PLACE]... COMMAND...: runs COMMAND there, with the host's ccache.
in_root() {
    local ccache_dir scratch=()
    [[ $1 == --scratch ]] && scratch=("$1") && shift
    ccache_dir=$(ccache --get-config cache_dir)
    mkdir -p "$ccache_dir"
    locked --shared "$RELEASE_DIR/root.lock" \
        "$GUEST_LIB/enter-root" "$ROOT" "${scratch[@]}" --bind "$ccache_dir" /root/.cache/ccache "$@"
}

build_package() {
    local tree=$1 changes
    changes=$(copy_source "$tree/plugbridge")
    [[ -z $changes && -f $tree/plugbridge.deb ]] && return
    say "building the package for $SUITE"
    rm -f "$tree"/*.deb
    quietly in_root --bind "$tree" /mnt/build env --chdir=/mnt/build/plugbridge \
        CCACHE_BASEDIR=/mnt/build/plugbridge \
        DEB_BUILD_OPTIONS="werror parallel=$(nproc)" \
        DPKG_DEB_COMPRESSOR_TYPE=gzip DPKG_DEB_COMPRESSOR_LEVEL=1 \
        sh -c 'dh_clean && debian/rules binary'
    mv "$tree"/plugbridge_*.deb "$tree/plugbridge.deb"
}

# Sets PACKAGE to this checkout's package, built against the release's own libraries.
prepare_package() {
    local tree
    tree=$RELEASE_DIR/builds/$(digest <<<"$SOURCE_DIR")
    mkdir -p "$tree"
    touch "$tree"
    locked --exclusive "$tree/lock" build_package "$tree"
    # shellcheck disable=SC2034 # Read by the caller.
    PACKAGE=$tree/plugbridge.deb
}

forget_unused() {
    find "$RELEASE_DIR"/{images,layers,builds} -mindepth 1 -maxdepth 1 -mtime "+$DAYS_KEPT" \
        -exec rm -rf {} +
}
