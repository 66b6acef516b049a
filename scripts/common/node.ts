import type { ConnectOptions } from "../../src/chain/chain.ts";
import { type NetworkName, networks } from "../../src/chain/networks.ts";
import { quote } from "../../src/input/quote.ts";
import type { Environment, Setting } from "./environment.ts";
import { type NetworkFlags, usageError } from "./options.ts";

/** The node that the flags, the environment and `.env` name between them. */
export function chooseNode(flags: NetworkFlags, environment: Environment): ConnectOptions {
  const network = environment.get(flags.network, "BT_NETWORK");
  const url = environment.get(flags.rpcUrl, "RPC_URL");
  const fallback = environment.get(flags.fallbackRpcUrl, "FALLBACK_RPC_URL");

  // A network named with higher precedence sets the URL aside. Otherwise the URL is used, and checked against it.
  const urlStands = url !== undefined && (network === undefined || url.origin <= network.origin);
  // With no network to check it against, a fallback left in `.env` could turn a test into a run on mainnet.
  const fallbackIsStray = network === undefined && urlStands && fallback !== undefined && fallback.origin > url.origin;
  return {
    network: network && parseNetwork(network),
    rpcUrl: urlStands ? url.value : undefined,
    fallbackRpcUrl: fallbackIsStray ? undefined : fallback?.value,
  };
}

function parseNetwork({ value, source }: Setting): NetworkName {
  const name = value.trim().toLowerCase();
  if (Object.hasOwn(networks, name)) return name as NetworkName;
  throw usageError(
    `${source} names the unknown network ${quote(value)}.`,
    "Give finney (mainnet), test, archive or local; a node's URL goes in --rpc-url.",
  );
}
