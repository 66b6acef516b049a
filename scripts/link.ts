import type { Command } from "commander";
import {
  addExample,
  addNetworkOptions,
  addOutputOptions,
  addSendOptions,
  addWalletOptions,
  netuidOption,
  oneOf,
  parsed,
} from "./common/flags/options.ts";
import type { LinkFlags } from "./link/create.ts";
import type { LookupFlags } from "./link/lookup.ts";

export function define(command: Command): void {
  const method = "commitment (Rail's proof; the default) or native (associate_evm_key)";
  command
    .addOption(netuidOption("--netuid", "the subnet on which the hotkey is registered"))
    .addOption(parsed("--method <method>", method, oneOf(["commitment", "native"])))
    .option("--replace", "overwrite another program's field, if it is the slot's first or the slot is full");
  addNetworkOptions(addSendOptions(command)).action(async (flags: LinkFlags) =>
    (await import("./link/create.ts")).create(flags),
  );

  const show = command
    .command("show")
    .description("Show a hotkey's EVM address, or the hotkeys of an EVM address")
    .argument("[address]", "an SS58 hotkey or an H160 (default: the wallet's hotkey)")
    .addOption(netuidOption("--netuid", "the subnet"));
  addNetworkOptions(addWalletOptions(show.optionsGroup("Wallet:"))).action(async (address: string | undefined) =>
    (await import("./link/lookup.ts")).show(address, show.optsWithGlobals<LookupFlags>()),
  );

  const list = command
    .command("list")
    .description("List a subnet's links, by both methods, at one block")
    .addOption(netuidOption("--netuid", "the subnet"));
  addNetworkOptions(list).action(async () =>
    (await import("./link/lookup.ts")).list(list.optsWithGlobals<LookupFlags>()),
  );

  const decode = command
    .command("decode")
    .description("Check a commitment's proof, offline")
    .argument("<hotkey>", "the SS58 address that published it")
    .argument("<hex>", "the proof");
  addOutputOptions(decode).action(async (hotkey: string, hex: string) =>
    (await import("./link/decode.ts")).decode(hotkey, hex, decode.optsWithGlobals()),
  );

  addExample(
    command,
    "link -n finney --netuid 12 -w miner -H default",
    "link -n finney --netuid 12 -w validator -H default --method native",
    "link show -n finney --netuid 12 5Grw…",
    "link list -n finney --netuid 12",
    "link decode 5Grw… 0x8318…",
  );
}
