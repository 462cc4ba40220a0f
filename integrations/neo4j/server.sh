#!/usr/bin/env bash
# Starts and stops a real Neo4j server from Maven Central, on loopback, with authentication on.
#
#   server.sh start FOLDER    # keeps its data in FOLDER; returns once Bolt answers
#   server.sh stop FOLDER
#
# NEO4J_PASSWORD   the password of user neo4j, set at the first start; 8 characters or more
# BOLT_PORT        default 7687
# NEO4J_VERSION    default 5.26.30, for Java 17; 2025 and later need Java 21 (set JAVA_HOME)
# NEO4J_SETTINGS   more lines for neo4j.conf
# GDS_VERSION      adds Graph Data Science, which only the benchmark needs
set -euo pipefail

fail() { echo "server.sh: $*" >&2; exit 1; }
[[ $# == 2 ]] || fail "usage: server.sh start|stop FOLDER"
mkdir -p "$2"
home=$(cd "$2" && pwd)
port=${BOLT_PORT:-7687}
version=${NEO4J_VERSION:-5.26.30}
java=${JAVA_HOME:+$JAVA_HOME/bin/}java
jars=${XDG_CACHE_HOME:-$HOME/.cache}/graphdc/neo4j-$version${GDS_VERSION:+-gds-$GDS_VERSION}

dependency() {
  echo "<dependency><groupId>$1</groupId><artifactId>$2</artifactId><version>$3</version></dependency>"
}

download() (
  [[ -e $jars/complete ]] && return
  command -v mvn >/dev/null || fail "Maven (mvn) is needed to fetch Neo4j."
  mkdir -p "$jars"
  # Of two servers that start at once, one must not overwrite the jars that the other has opened.
  exec 9>"$jars/lock"
  if command -v flock >/dev/null; then flock 9; fi
  [[ -e $jars/complete ]] && return
  {
    echo "<project><modelVersion>4.0.0</modelVersion><groupId>graphdc</groupId>"
    echo "<artifactId>server</artifactId><version>1</version><dependencies>"
    dependency org.neo4j neo4j "$version"
    for part in ${GDS_VERSION:+proc opengds-extension open-write-services}; do
      dependency org.neo4j.gds "$part" "$GDS_VERSION"
    done
    echo "</dependencies></project>"
  } >"$jars/pom.xml"
  mvn -q -B -f "$jars/pom.xml" dependency:copy-dependencies -DoutputDirectory=lib \
    -Dmdep.prependGroupId=true >&2
  touch "$jars/complete"
)

configure() {
  mkdir -p "$home/conf" "$home/plugins"
  cat >"$home/conf/neo4j.conf" <<CONF
server.bolt.listen_address=127.0.0.1:$port
server.bolt.advertised_address=127.0.0.1:$port
server.http.enabled=false
dbms.security.auth_enabled=true
dbms.usage_report.enabled=false
${GDS_VERSION:+dbms.security.procedures.unrestricted=gds.*}
${NEO4J_SETTINGS:-}
CONF
  if [[ -n ${GDS_VERSION:-} ]]; then cp "$jars"/lib/org.neo4j.gds.* "$home/plugins"; fi
}

set_password() {
  [[ -e $home/data/dbms/auth.ini ]] && return
  [[ -n ${NEO4J_PASSWORD:-} ]] || fail "set NEO4J_PASSWORD for the first start."
  # The password goes through a private file, since any user can list a process's arguments.
  local quoted=${NEO4J_PASSWORD//\\/\\\\} status=0
  (umask 077 && printf '"%s"\n' "${quoted//\"/\\\"}" >"$home/password")
  NEO4J_HOME=$home NEO4J_CONF=$home/conf "$java" -cp "$jars/lib/*" org.neo4j.cli.AdminTool \
    dbms set-initial-password "@$home/password" >/dev/null || status=$?
  rm "$home/password"
  return $status
}

running() {
  [[ -e $home/pid ]] && ps -ww -o args= -p "$(<"$home/pid")" | grep -qF -- "--home-dir=$home"
}

start() {
  running && fail "a server is already running in $home."
  download
  configure
  set_password
  : >"$home/server.log"
  # The main class was renamed after the 5.x series.
  local main=org.neo4j.server.Neo4jCommunity
  [[ $version == 5.* ]] && main=org.neo4j.server.CommunityEntryPoint
  nohup "$java" -cp "$jars/lib/*" --add-opens=java.base/{java.nio,java.io,sun.nio.ch}=ALL-UNNAMED \
    "$main" --home-dir="$home" --config-dir="$home/conf" \
    --console-mode >"$home/server.log" 2>&1 </dev/null &
  echo $! >"$home/pid"
  for _ in {1..600}; do
    sleep 0.2
    grep -q "Started\.$" "$home/server.log" && echo "bolt://127.0.0.1:$port" && return
    running || break
  done
  tail -n 20 "$home/server.log" >&2
  stop
  fail "Neo4j did not start; its log is $home/server.log."
}

stop() {
  if running; then kill "$(<"$home/pid")"; fi
  while running; do sleep 0.2; done
  rm -f "$home/pid"
}

case $1 in
  start | stop) "$1" ;;
  *) fail "usage: server.sh start|stop FOLDER" ;;
esac
