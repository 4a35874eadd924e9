#!/bin/sh
# Usage: demo.sh BUILD
# A server on the loopback interface, a parent and three children, for a few seconds.
set -eu
build=$1
# shellcheck source=mk/serve.sh
. "$(dirname "$0")/serve.sh"
export XDG_CONFIG_HOME="$scratch/config"
data=$scratch/data

heading() {
    printf '\n== %s\n' "$1"
}

heading "A server, and a room on it"
start_server --data "$data" --listen 127.0.0.1:0 --http off 2>"$scratch/log"
invite=$("$build/dsrelay" create "$address" --name Demo)
echo "$invite"

mkfifo "$scratch/air"
"$build/dsrelay" watch "$invite" --name Spectator --seconds 60 --frames 1200 \
    >"$scratch/air" </dev/null &
watcher=$!
exec 4<"$scratch/air"
read -r _ <&4
start_bot "$invite" parent Parent
for number in 1 2 3; do
    start_bot "$invite" child "Child $number"
done
cat <&4 >"$scratch/frames"
wait "$watcher"
watcher=
stop_all

heading "On the air: the children join (the sender's time, channel, sender, frame)"
awk '/ bytes/ && !/beacon/ { print } /grants AID/ { exit }' "$scratch/frames"
heading "On the air: two exchanges with all three"
awk '/polls 1,2,3/ && ++polls == 3 { exit } polls && / bytes/ { print }' "$scratch/frames"

heading "What each console counted"
for name in Parent "Child 1" "Child 2" "Child 3"; do
    printf '%-9s%s\n' "$name" "$(cat "$scratch/$name")"
done

heading "What the server stored, and whether it runs again the same"
"$build/dsrelayd" sessions --data "$data"
"$build/dsrelayd" verify 1 --data "$data"

if [ "$(cat "$scratch/Parent" "$scratch"/Child* | grep -c ' 0 lost, 0 duplicated')" -ne 4 ]; then
    cat "$scratch/log" >&2
    echo "The demo failed: a console lost a payload, or never played." >&2
    exit 1
fi
