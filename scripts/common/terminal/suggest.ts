import type { WriteFlags } from "../flags/options.ts";

type Topic = "node" | "wallet" | "keyfile" | "contract";

/**
 * A command for the user to paste. It repeats this run's flags on the given topics, since without them it would act on
 * another network or key. What came from the environment is still there.
 */
export function suggest(command: string, flags: WriteFlags, ...topics: Topic[]): string {
  const given: Record<Topic, Record<string, string | undefined>> = {
    // A URL may hold a credential.
    node: { "--network": flags.network, "--rpc-url": flags.rpcUrl && "URL" },
    wallet: {
      "-w": flags.wallet ?? flags.walletName ?? flags["wallet.name"],
      "-H": flags.walletHotkey ?? flags["wallet.hotkey"],
      "--wallet-path": flags.walletPath ?? flags["wallet.path"],
    },
    keyfile: { "--keyfile": flags.keyfile },
    contract: { "--contract-address": flags.contractAddress },
  };
  const words = topics
    .flatMap((topic) => Object.entries(given[topic]))
    .flatMap(([flag, value]) => (value === undefined ? [] : [flag, forShell(value)]));
  return ["surety", command, ...words].join(" ");
}

function forShell(value: string): string {
  return /^[\w./~-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`;
}
