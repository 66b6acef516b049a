# What a guide's commands run in. Each `surety` leaves its arguments and output in $LOGS, under its number.
set -eo pipefail

surety() {
  local log=$LOGS/$(ls "$LOGS" | grep -c args)
  echo "$*" > "$log.args"
  case $1 in
    devnet)
      in_another_terminal "$log" "$@" $LIKE_A_PUBLIC_NODE
      export RPC_URL=$url
      ;;
    serve) in_another_terminal "$log" "$@" ;;
    *) "$NODE" --import "$AT_A_TERMINAL" "$COMMAND" "$@" <<< y | tee "$log.out" ;;
  esac
}

# Starts a server on a free port, and sets $url.
in_another_terminal() {
  : > "$1.out"
  "$NODE" "$COMMAND" "${@:2}" --port 0 >> "$1.out" 2>&1 &
  until url=$(grep -m1 -o 'http://127.0.0.1:[0-9][0-9]*' "$1.out"); do
    kill -0 $! || { cat "$1.out" >&2; exit 1; }
    sleep 0.1
  done
}

# A reader takes an hour between two blocks of commands, and the node forgets what came before.
read_on() {
  "$NODE" -e '
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "hardhat_mine", params: [300] });
    const mine = async () => (await fetch(process.env.RPC_URL, { method: "POST", headers: { "content-type": "application/json" }, body })).status === 429 && setTimeout(mine, 100);
    mine();'
}

# The command is built already.
npm() { :; }
