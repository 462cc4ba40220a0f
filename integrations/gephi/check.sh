#!/usr/bin/env bash
# Opens a graph file with Gephi's own toolkit, from Maven Central, and renders what Gephi shows.
#
#   check.sh GRAPH PICTURE.png    # also prints each node's id, label, x, y, size and colour
#
# It needs Maven and a JDK of version 11 or later.
set -euo pipefail

[[ $# == 2 ]] || { echo "usage: check.sh GRAPH PICTURE.png" >&2; exit 1; }
version=0.10.1
folder=${XDG_CACHE_HOME:-$HOME/.cache}/graphdc
jar=$folder/gephi-toolkit-$version-all.jar
if [[ ! -e $jar ]]; then
  mvn -q -B dependency:copy -Dartifact=org.gephi:gephi-toolkit:$version:jar:all \
    -DoutputDirectory="$folder" >&2
fi
# So short a run never repays Java's optimising compiler.
java -XX:TieredStopAtLevel=1 -Djava.awt.headless=true --add-opens=java.base/java.net=ALL-UNNAMED \
  -cp "$jar" "$(dirname "$0")/Check.java" "$1" "$2"
