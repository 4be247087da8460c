#!/bin/sh
# Installs physim from its package and from git, and runs each copy in an empty folder.
set -eu
cargo=${CARGO:-cargo}
repository=$(pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Both installs share the compiled dependencies, and leave the checkout's own binary alone.
export CARGO_TARGET_DIR="$repository/target/install"

# Cargo takes the two copies for one package, so what it built of the other must go first.
install() {
    root=$scratch/$1
    shift
    $cargo clean --locked --quiet --release --package physim
    $cargo install --locked --quiet --root "$root" "$@"
}

rm -f "$CARGO_TARGET_DIR"/package/physim-*.crate
$cargo package --locked --no-verify --allow-dirty --quiet
tar -xzf "$CARGO_TARGET_DIR"/package/physim-*.crate -C "$scratch"
install from-package --path "$scratch"/physim-*/
rm -r "$scratch"/physim-*/
install from-git --git "file://$repository" --rev "$(git rev-parse HEAD)"

for source in from-package from-git; do
    mkdir "$scratch/$source/empty"
    cd "$scratch/$source/empty"
    ../bin/physim run fadac_tmax50 --quiet
    grep -q '^0.5,fadac-ric-pmld,ber,' results/fadac_tmax50.csv
    grep -q '</svg>' results/fadac_tmax50.svg
    echo "physim $source runs a built-in scenario in an empty folder"
done
