import type { Command } from "commander";
import type { Address } from "viem";
import { parseAddress } from "../src/input/identifiers.ts";
import { addExample, addKeyOptions, addNetworkOptions, type KeyFlags, type NetworkFlags } from "./common/options.ts";
import { facts, tao } from "./common/output.ts";
import { describeChain, Session } from "./common/session.ts";

export function define(command: Command): void {
  command.argument("[address]", "the account (default: that of your key)", parseAddress);
  addExample(command, "balance", "balance 0x70997970C51812dc3A010C7d01b50e0d17dc79C8");
  addNetworkOptions(addKeyOptions(command)).action(run);
}

async function run(given: Address | undefined, flags: NetworkFlags & KeyFlags): Promise<void> {
  const session = await Session.open(flags);
  const address = given ?? (await session.account()).address;
  const chain = await session.chain();
  const block = chain.connectedAt;
  const balance = await chain.balance(address, block);
  session.report({ address, balance, block }, () => [
    facts({ Account: address, Network: describeChain(chain), Balance: tao(balance) }),
  ]);
}
