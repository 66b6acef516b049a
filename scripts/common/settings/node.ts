import { type NetworkName, networks } from "../../../src/chain/networks.ts";
import type { ConnectOptions } from "../../../src/index.ts";
import { quote } from "../../../src/input/quote.ts";
import { type NetworkFlags, usageError } from "../flags/options.ts";
import { agreed, type Environment, type Setting } from "./environment.ts";

/** To btcli and the SDK, each is the URL of the network `local`. */
const PYTHON_ENDPOINTS = ["BT_EVM_ENDPOINT", "BT_CHAIN_ENDPOINT", "BT_SUBTENSOR_CHAIN_ENDPOINT"];
const LOOPBACK = /^(127(\.\d+){3}|\[::1\]):/;

/** The node that the flags, the environment, `.env` and btcli's settings name between them. */
export function chooseNode(flags: NetworkFlags, environment: Environment): ConnectOptions {
  const network = environment.get(flags.network, "BT_NETWORK");
  const url = environment.get(flags.rpcUrl, "RPC_URL");
  const fallback = environment.get(flags.fallbackRpcUrl, "FALLBACK_RPC_URL");

  // A network named with higher precedence sets the URL aside. Otherwise the URL is used, and checked against it.
  const urlStands = url !== undefined && (network === undefined || url.origin <= network.origin);
  // With no network to check it against, a fallback left in `.env` could turn a test into a run on mainnet.
  const fallbackIsStray = network === undefined && urlStands && fallback !== undefined && fallback.origin > url.origin;
  const own = {
    network: namedNetwork(flags, environment),
    rpcUrl: urlStands ? url.value : undefined,
    fallbackRpcUrl: fallbackIsStray ? undefined : fallback?.value,
  };
  if (flags.network !== undefined || flags.rpcUrl !== undefined) return own;
  if (fallback === undefined) warnOfPools(environment);
  return { ...own, ...pythonNode(network, urlStands ? url : undefined, environment) };
}

/** What the settings of btcli and the SDK add to Surety's own variables, which go before them. */
function pythonNode(network: Setting | undefined, url: Setting | undefined, environment: Environment): ConnectOptions {
  const settings = environment.each("BT_SUBTENSOR_NETWORK", ...PYTHON_ENDPOINTS);
  const sdkNetwork = settings.find(nameOf);
  const endpoints = settings.filter((setting) => nameOf(setting) === undefined);
  if (network && sdkNetwork) agreed([network, sdkNetwork], "network", "--network", nameOf);
  // To the SDK, `local` is any node of one's own, so it says nothing of the chain.
  const publicNetwork = sdkNetwork && nameOf(sdkNetwork) !== "local" ? sdkNetwork : undefined;

  const own = url ?? network;
  if (own === undefined && settings.length === 0) {
    for (const { message } of environment.savedFaults) environment.tellOnce(`Warning: ${message} It is not used.`);
    return localNode(environment.saved("network"), environment);
  }
  if (own === undefined || (own === network && nameOf(own) === "local")) {
    return localNode(publicNetwork ? [publicNetwork] : endpoints, environment);
  }

  for (const { source } of endpoints.filter(({ value }) => hostOf(value) !== hostOf(own.value))) {
    environment.tellOnce(`Warning: ${source} is not used, because ${own.source} is set.`);
  }
  if (network !== undefined || publicNetwork === undefined) return {};
  environment.tellOnce(`The node must be on ${nameOf(publicNetwork)}, as ${publicNetwork.source} says.`);
  return { network: nameOf(publicNetwork) };
}

/** The network of `--network` or `BT_NETWORK`. It is all that a command needs if it reaches no node. */
export function namedNetwork(flags: NetworkFlags, environment: Environment): NetworkName | undefined {
  const setting = environment.get(flags.network, "BT_NETWORK");
  const name = setting && nameOf(setting);
  if (setting === undefined || name !== undefined) return name;
  throw usageError(
    `${setting.source} names the unknown network ${quote(setting.value)}.`,
    "Give finney (mainnet), test, archive or local; a node's URL goes in --rpc-url.",
  );
}

/**
 * What was set for the Python tools may move `local` to another port of this machine, and no further. Otherwise a script
 * that was written for the local chain would spend real TAO.
 */
function localNode(settings: Setting[], environment: Environment): ConnectOptions {
  const urlOf = (setting: Setting): string => (nameOf(setting) === "local" ? networks.local.rpcUrl : setting.value);
  for (const setting of settings) {
    if (LOOPBACK.test(hostOf(urlOf(setting)) ?? "")) continue;
    const name = nameOf(setting);
    const remedy = name ? `--network ${name}, or set BT_NETWORK` : "its URL with --rpc-url, or set RPC_URL";
    throw usageError(
      `${setting.source} names ${quote(setting.value)}, and Surety leaves the local chain only when you tell it to.`,
      `To go there, give ${remedy}. To stay, give --network local.`,
    );
  }
  const setting = agreed(settings, "node", "--rpc-url", (each) => hostOf(urlOf(each)));
  if (setting === undefined || nameOf(setting) === "local") return {};
  environment.tellOnce(`Using the node of ${setting.source}, as the network local.`);
  // A node on this machine may well be on mainnet, and naming the network has that refused.
  return { network: "local", rpcUrl: withScheme(setting.value) };
}

function warnOfPools(environment: Environment): void {
  const pools = [
    ...environment.each("BT_FALLBACK_ENDPOINTS", "BT_ARCHIVE_ENDPOINTS"),
    ...["fallback_endpoints", "archive_endpoints"].flatMap((key) => environment.saved(key)),
  ];
  for (const { source } of pools.filter(({ value }) => value.trim().toLowerCase() !== "none")) {
    environment.tellOnce(`Warning: ${source} is not used. For a second node, set FALLBACK_RPC_URL.`);
  }
}

function nameOf({ value }: Setting): NetworkName | undefined {
  const name = value.trim().toLowerCase();
  return Object.hasOwn(networks, name) ? (name as NetworkName) : undefined;
}

/** Host and port. The scheme is left out, since a node serves HTTP and WebSocket on one port. */
function hostOf(text: string): string | undefined {
  if (!URL.canParse(withScheme(text))) return undefined;
  const { hostname, port } = new URL(withScheme(text));
  return `${hostname === "localhost" ? "127.0.0.1" : hostname}:${port}`;
}

/** The SDK takes `127.0.0.1:9944` for a WebSocket URL. */
function withScheme(text: string): string {
  return text.includes("://") ? text.trim() : `ws://${text.trim()}`;
}
