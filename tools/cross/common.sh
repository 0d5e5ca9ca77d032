# Sourced by each script here. The Makefile runs them with .venv on the PATH.
#
#   CROSS   where tools and builds are kept; target/cross by default
#   QUICK   1 builds with little optimisation, which gives the same bits
#   NATIVE  the Python whose rscg has the bits to match; .venv's by default

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
root=$PWD
CROSS=$(realpath --canonicalize-missing "${CROSS:-target/cross}")

#: The newest for which conda-forge has all the libraries below. Each works only with its own rustc.
RUST=1.94.0
FREE_THREADED=3.14
MINGW=x86_64-w64-mingw32-gcc

fail() {
    echo "$1" >&2
    exit 1
}

# need PROGRAM WHERE_TO_GET_IT
need() {
    command -v "$1" >/dev/null || fail "this needs $1: $2"
}

# provide NAME FUNCTION [what else it depends on]: has the function fill the folder $CROSS/NAME,
# unless it did so before. The function gets the folder as its argument.
provide() {
    local folder=$CROSS/$1 recipe
    recipe=$(declare -f "$2"; echo "${@:3}")
    if [[ $(cat "$folder.recipe" 2>/dev/null) != "$recipe" ]]; then
        echo "installing $1 in $folder" >&2
        rm -rf "$folder" "$folder.recipe"
        mkdir -p "$CROSS"
        "$2" "$folder" >&2
        echo "$recipe" >"$folder.recipe"
    fi
}

# conda FOLDER PACKAGES
conda() {
    need micromamba "see https://mamba.readthedocs.io"
    micromamba create --quiet --yes --override-channels --channel conda-forge --prefix "$@"
}

install_packages() {
    uv pip install --quiet --constraint constraints.txt "$@"
}

rust() {
    conda "$1" --no-deps {rust,rust-src}=$RUST \
        rust-std-{x86_64,aarch64}-{unknown-linux-gnu,apple-darwin}=$RUST
}

use_rust() {
    provide rust rust $RUST
    export PATH=$CROSS/rust/bin:$PATH CARGO_TARGET_DIR=$CROSS/build
    if [[ ${QUICK:-} == 1 ]]; then
        export CARGO_PROFILE_RELEASE_{LTO=off,CODEGEN_UNITS=16,OPT_LEVEL=1}
    fi
}

# build TARGET [maturin's flags]: builds a wheel, and leaves its path in $wheel. zig and mingw-w64
# bring each system's C library or stubs of it, so no SDK of Apple or Microsoft is used.
build() {
    local target=$1 out=$CROSS/wheel flags=("${@:2}")
    use_rust
    case $target in
    *-linux-gnu) flags+=(--zig --compatibility manylinux2014) ;;
    *-linux-musl) flags+=(--zig --compatibility musllinux_1_2) ;;
    *-darwin) flags+=(--zig) ;;
    # With zig, maturin asks the linker for PyInit_rscg._core.
    *-windows-gnu) need $MINGW "on Debian, apt-get install gcc-mingw-w64-x86-64-win32" ;;
    esac
    rm -rf "$out"
    (
        if [[ ! -d $CROSS/rust/lib/rustlib/$target ]]; then
            export RUSTC_BOOTSTRAP=1
            flags+=(-Z build-std=std,panic_unwind)
        fi
        maturin build --quiet --release --target "$target" --out "$out" "${flags[@]}"
    )
    wheel=$(echo "$out"/*.whl)
}

free_threaded_python() {
    conda "$1" python-freethreading=$FREE_THREADED
}

build_free_threaded() {
    provide free-threaded free_threaded_python $FREE_THREADED
    # A folder of its own, or this build and the other for its target would replace one another.
    build x86_64-unknown-linux-gnu --interpreter "$CROSS/free-threaded/bin/python" \
        --target-dir "$CROSS/build/free-threaded"
}

# same_bits COMMAND: compares the solves of the Python that this command starts with native ones.
same_bits() {
    "${NATIVE:-python}" .ci/fingerprint.py >"$CROSS/native.txt"
    "$@" .ci/fingerprint.py | diff --strip-trailing-cr "$CROSS/native.txt" -
    echo "$(wc -l <"$CROSS/native.txt") solves have the same bits in both builds"
}

[[ $(uname -sm) == "Linux x86_64" ]] || fail "the cross builds run on Linux x86-64, got $(uname -sm)"
