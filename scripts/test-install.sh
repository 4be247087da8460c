#!/bin/sh
# Installs physim from its package and from git, and runs each copy in an empty folder.
set -eu
cargo=${CARGO:-cargo}
repository=$(pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Both installs start from a copy of the compiled dependencies, and leave the checkout's own alone.
built=${CARGO_TARGET_DIR:-$repository/target}/release
export CARGO_TARGET_DIR="$scratch/target"
mkdir -p "$CARGO_TARGET_DIR/release"
[ ! -d "$built" ] || cp -a "$built/deps" "$built/build" "$built/.fingerprint" "$CARGO_TARGET_DIR/release"

# Cargo takes the two copies for one package, so what it built of the other must go first.
# What is tested is that no file is missing, so physim itself is not optimised.
install() {
    root=$scratch/$1
    shift
    $cargo clean --locked --quiet --release --package physim
    $cargo install --locked --quiet --root "$root" --config profile.release.package.physim.opt-level=0 "$@"
}

$cargo package --locked --no-verify --allow-dirty --quiet
tar -xzf "$CARGO_TARGET_DIR"/package/physim-*.crate -C "$scratch"
install from-package --path "$scratch"/physim-*/
rm -r "$scratch"/physim-*/
install from-git --git "file://$repository" --rev "$(git rev-parse HEAD)"

for source in from-package from-git; do
    mkdir "$scratch/$source/empty"
    cd "$scratch/$source/empty"
    ../bin/physim run fadac_tmax50 --trials 8 --quiet
    grep -q '^0.5,fadac-ric-pmld,ber,' results/fadac_tmax50.csv
    grep -q '</svg>' results/fadac_tmax50.svg
    echo "physim $source runs a built-in scenario in an empty folder"
done
