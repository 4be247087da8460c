#!/bin/sh
# Rewrites the generated tables of docs/systems/ from the declarations and from results/.
set -eu
physim=$1

# Replaces what stands between <!-- NAME --> and <!-- /NAME --> in a page by a command's output.
fill() {
    page=$1 name=$2
    shift 2
    grep -q "^<!-- $name -->" "$page" || return 0
    table=$("$@")
    text=$(sed "/^<!-- $name -->/q" "$page" && printf '%s\n' "$table" && sed -n "/^<!-- \/$name -->/,\$p" "$page")
    printf '%s\n' "$text" >"$page"
}

for page in docs/systems/*.md; do
    kind=$(basename "$page" .md)
    fill "$page" parameters "$physim" describe "$kind" --markdown
    fill "$page" claims "$physim" report --markdown "$kind"
done
